/** The SFDP module and a legacy part's, as they are shipped, on the stand-in and in Espruino. */
import assert from "node:assert/strict";
import { parseSfdp } from "spi-nor/sfdp";
import { sfdpTable, shortened, smallPart, sst26Table } from "../emulator/tables.js";
import { interpreters, runEspruino } from "../engines/espruino-runner.js";
import { runOnStandIn } from "../engines/espruino-stand-in.js";
import { emulate, send } from "../support/rig.js";
import { MiB, modelOf } from "./parts.js";

/** Between them, these take every path through the module. */
const TABLES = [
  [0xef4019, sfdpTable()],
  [0x123419, sfdpTable({ 16: 0x81f870e9 })],
  [0x20ba21, sfdpTable({ 2: 2 ** 30 - 1, 15: 0xff0df719 }, [0xffff0e63, 0xffdc5c21])],
  [0xc22019, shortened(sfdpTable())],
  [0xc84016, shortened(sfdpTable(smallPart(4 * MiB)))],
  [0xbf2641, sst26Table(2 * MiB)],
];

const writesAt = (connect, address) => `SPI1.setup({ baud: 4000000 });
  ${connect}.then((flash) => require("SpiNorProtection").protection(flash).unprotect()
    .then(() => flash.write(${address}, new Uint8Array([1, 2, 3]), { verify: true })))
    .then(() => finish(true), failed);`;

function tests(run) {
  it("describes each kind of table as Node does", async () => {
    const list = JSON.stringify(TABLES.map(([id, table]) => [id, [...table]]));
    const script = `finish(${list}.map((it) => require("SpiNorSfdp").parseSfdp(new Uint8Array(it[1]), it[0])));`;
    const { result } = await run(script, { chip: emulate("LE25S161") });
    const expected = TABLES.map(([id, table]) => parseSfdp(table, id));
    // Espruino writes an undefined member as null.
    const withoutGaps = (chips) => JSON.parse(JSON.stringify(chips, (_, it) => it ?? undefined));
    assert.deepEqual(withoutGaps(result), withoutGaps(expected));
  });

  it("discovers a chip that was left in 4-byte mode", async () => {
    const chip = emulate(modelOf(0x016019, sfdpTable(), { quirks: ["4-byte-sfdp"] }));
    send(chip, [0xb7]);
    const connect = `require("SpiNor").connect(SPI1, A8, { discover: require("SpiNorSfdp").sfdp })`;
    await run(writesAt(connect, 31 * MiB), { chip });
    assert.deepEqual([...chip.peek(31 * MiB, 3)], [1, 2, 3]);
  });

  it("drives a part without SFDP from its own module", async () => {
    for (const name of ["SST25VF016B", "AT25DF321A"]) {
      const chip = emulate(name);
      await run(writesAt(`require("SpiNor${name}").connect(SPI1, A8)`, 255), { chip });
      assert.deepEqual([...chip.peek(255, 3)], [1, 2, 3]);
    }
  });
}

describe("chips on Espruino: the stand-in", () => tests(runOnStandIn));

describe("chips on Espruino: the real interpreter", () => {
  const found = interpreters();
  if (!found.length) it("is skipped: neither ESPRUINO nor PATH leads to it");
  for (const { path, version } of found) {
    describe(version, () => tests((script, options) => runEspruino(path, script, options)));
  }
});
