import { readdirSync } from "node:fs";
import type { Command } from "commander";
import { loadSerialPort } from "../../../targets/node/link/ports.js";
import { protection, type StatusLock } from "../../driver/features/protection.js";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { describeExtents } from "../changes/permission.js";
import type { RemoteChip } from "../device/chip.js";
import type { DeviceOptions } from "../device/choices.js";
import { withDevice } from "../device/open.js";
import { addDeviceOptions } from "../device/options.js";
import { size, table } from "../display.js";
import type { Terminal } from "../terminal.js";

type Options = DeviceOptions & JsonOption;

interface Port {
  path: string;
  manufacturer?: string;
  serialNumber?: string;
  vendorId?: string;
  productId?: string;
}

const LOCKS: Record<StatusLock, string> = {
  none: "",
  wp: "; locked while WP is low",
  power: "; locked until power-off",
  permanent: "; locked for ever",
};

/** On Linux, serialport asks udev, which a container may lack. */
async function findPorts(): Promise<Port[]> {
  const SerialPort = await loadSerialPort();
  return SerialPort.list().catch((failure) => {
    if (process.platform !== "linux") throw failure;
    const names = readdirSync("/dev").filter((name) => /^tty(ACM|USB|AMA)\d/.test(name));
    return names.map((name) => ({ path: `/dev/${name}` }));
  });
}

async function listPorts(options: Options, terminal: Terminal): Promise<void> {
  const ports = await findPorts();
  // A board is far likelier to be on USB than on one of a PC's dozens of built-in ports.
  ports.sort((a, b) => Number(!a.vendorId) - Number(!b.vendorId));
  const rows = ports.map(({ path, vendorId, productId, manufacturer, serialNumber }) => [
    path,
    vendorId ? `${vendorId}:${productId}` : "",
    manufacturer ?? "",
    serialNumber ?? "",
  ]);
  const lines = table([["Port", "USB ID", "Maker", "Serial number"], ...rows]);
  terminal.report(options, { ports }, ports.length ? lines : ["There are no serial ports."]);
}

async function describe({ flash, wire }: RemoteChip, options: Options, terminal: Terminal) {
  const { address: offset, length, lock } = await protection(flash).read();
  const jedecId = flash.jedecId.toString(16).padStart(6, "0");
  const isExact = flash.chip.protection.areas.length > 1;
  const area = isExact ? describeExtents([{ offset, size: length }]) : "some or all of the chip";
  const result = {
    chip: flash.chip.name,
    jedecId,
    size: flash.size,
    protection: { offset, size: length, lock },
    programmer: wire.name,
    hz: wire.hz,
  };
  const rows = [
    ["chip", result.chip],
    ["JEDEC ID", jedecId],
    ["size", size(flash.size)],
    ["protected", (length ? area : "nothing") + LOCKS[lock]],
    ["through", wire.name + (wire.hz ? `, at ${Number((wire.hz / 1e6).toPrecision(3))} MHz` : "")],
  ];
  terminal.report(options, result, table(rows));
}

export function addProbe(parent: Command, terminal: Terminal): void {
  addDeviceOptions(parent.command("probe"))
    .description("name a device's chip and its protection; or list the serial ports, opening none")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "probe",
        "probe --device /dev/ttyACM0",
        "probe --device COM3 --spi SPI1 --select A8",
      ),
    )
    .action((options: Options) =>
      options.device === undefined
        ? listPorts(options, terminal)
        : withDevice(options, terminal, (chip) => describe(chip, options, terminal)),
    );
}
