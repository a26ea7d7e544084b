/** Opens the chip that --device names, and leaves it as it was found. */

import { Programmer } from "../../../targets/node/programmer.js";
import { opcodeFrame, portOn, type Wire } from "../../../targets/node/wire.js";
import { ALL_CHIPS } from "../../chips/all.js";
import { LEGACY_CHIPS } from "../../chips/legacy.js";
import { codeOf } from "../../common/errors.js";
import { sfdp } from "../../driver/features/sfdp.js";
import { READ_ID, READ_STATUS } from "../../driver/opcodes.js";
import { openFlash } from "../../driver/open.js";
import { reasonOf } from "../failure.js";
import type { Terminal } from "../terminal.js";
import { RemoteChip } from "./chip.js";
import { EspruinoBoard } from "./espruino/board.js";
import type { DeviceOptions } from "./choices.js";

function openWire(address: string, options: DeviceOptions): Wire {
  const { hz, baud, timeout = 3 } = options;
  const timeoutMs = 1000 * timeout;
  if (options.spi) return new EspruinoBoard(address, options, timeoutMs);
  return new Programmer(address, { hz, baud, timeoutMs });
}

/** A sleeping chip leaves SO alone. A busy one gives no ID either, but it gives its status. */
function isAsleep(wire: Wire): boolean {
  return [READ_STATUS, READ_ID].every((opcode) => {
    const receive = new Uint8Array(1);
    wire.run([{ ...opcodeFrame(opcode), receive }]);
    return receive[0] === 0 || receive[0] === 0xff;
  });
}

function adviceOn(failure: unknown, { spi }: DeviceOptions, isOpen: boolean): string {
  const code = codeOf(failure);
  if (code === "UNKNOWN_CHIP") return "; if it works like one of `spi-nor chips`, give --chip";
  const mayBeConsole = !spi && !isOpen && (code === "CORRUPT" || /not answer/.test(`${failure}`));
  return mayBeConsole ? "; for an Espruino board, give --spi and --select" : "";
}

/** Runs `use`, and then gives the chip and the port back. Its failures are passed on as they are. */
export async function withDevice<T>(
  options: DeviceOptions,
  terminal: Terminal,
  use: (chip: RemoteChip) => Promise<T>,
): Promise<T> {
  const name = options.device!;
  let port: ReturnType<typeof portOn> | undefined;
  const open = async () => {
    const wire = openWire(name, options);
    port = portOn(wire);
    const wasAsleep = isAsleep(wire);
    const chips = [...ALL_CHIPS, ...LEGACY_CHIPS];
    const flash = await openFlash({ ...port, chips, chip: options.chip, discover: sfdp });
    if (wasAsleep && flash.chip.wake) wire.sleepAfterwards();
    return new RemoteChip(name, wire, flash, terminal.countTraffic.bind(terminal));
  };
  try {
    const chip = await open().catch((cause) => {
      throw new Error(`${name}: ${reasonOf(cause)}${adviceOn(cause, options, !!port)}`, { cause });
    });
    return await use(chip);
  } finally {
    terminal.endProgress();
    try {
      port?.bus.close();
    } catch (failure) {
      terminal.warn(`${name} could not be released: ${reasonOf(failure)}`);
    }
  }
}
