import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { openFlash } from "spi-nor";
import * as chips from "spi-nor/chips";
import { EmulatedChip } from "spi-nor/emulator";
import { scratch } from "../cli/command.js";
import { describeWith } from "./tool.js";

describeWith("sigrok-cli", (sigrok) => {
  const file = scratch();
  const decode = (vcd) =>
    execFileSync(
      sigrok,
      [
        ...["-i", file("flash.vcd", vcd), "-I", "vcd:compress=1000"],
        ...["-P", "spi:cs=cs:clk=sck:mosi=io0:miso=io1,spiflash", "-A", "spiflash=commands"],
      ],
      { encoding: "utf8" },
    )
      .trimEnd()
      .replace(/^spiflash-1: /gm, "")
      .split("\n");

  for (const description of Object.values(chips)) {
    for (const [hz, read] of [
      [20e6, "Read data"],
      [40e6, "Fast read data"],
    ]) {
      it(`reads the driver's traffic with the ${description.name} at ${hz / 1e6} MHz`, async () => {
        const chip = new EmulatedChip(description.name);
        const bus = chip.bus({ hz });
        const flash = await openFlash({ bus, clock: chip.clock, chips: [description] });
        const trace = chip.trace();
        await flash.erase(0x12000, 4096);
        await flash.write(0x120fe, Uint8Array.of(0xde, 0xad, 0xbe, 0xef, 0x01));
        await flash.read(0x120fd, 7);

        // How often the driver polls the status and checks the ID is its own affair.
        const commands = decode(trace.stop()).filter((line) => !/RDSR|RDID/.test(line));
        assert.deepEqual(commands, [
          "Command: Write enable (WREN)",
          "Erase sector 73728 (0x012000)",
          "Command: Write enable (WREN)",
          "Page program (addr 0x0120fe, 2 bytes): de ad",
          "Command: Write enable (WREN)",
          "Page program (addr 0x012100, 3 bytes): be ef 01",
          `${read} (addr 0x0120fd, 7 bytes): ff de ad be ef 01 ff`,
        ]);
        assert.deepEqual(chip.breaches, []);
      });
    }
  }
});
