import assert from "node:assert/strict";
import { EmulatedChip } from "spi-nor/emulator";
import { sfdpTable, sst26Table } from "../emulator/tables.js";
import { tablePath } from "../support/sfdp-tables.js";
import { json, output, refused, savedForms, scratch } from "./command.js";
import { noise, sfdpOf } from "./dumps.js";

describe("cli: sfdp", () => {
  const file = scratch();
  const table = sfdpOf("LE25S161");

  it("decodes a binary table", async () => {
    const facts = await json("sfdp", file("a", table));
    assert.deepEqual([facts.size, facts.pageSize, facts.addressBytes], [0x200000, 256, 3]);
    assert.deepEqual(
      facts.erases.map(({ opcode, size }) => [opcode, size]),
      [
        [0x20, 0x1000],
        [0xd8, 0x10000],
        [0xc7, 0x200000],
      ],
    );
    assert.match(await output("sfdp", file("a")), /^Erase 4 KiB +20h, 10 ms, at most \d+ ms$/m);
  });

  it("shows no times for a table that has none", async () => {
    const facts = await json("sfdp", file("a", sfdpOf("TH25D-20LA")));
    assert.deepEqual(facts.program, { opcode: 2 });
    assert.equal(facts.deepPowerDown, undefined);
  });

  it("reads hex text as people write it", async () => {
    const expected = await json("sfdp", file("a", table));
    const text = table.toString("hex").replace(/../g, "$& ").replace(/.{48}/g, "$&\n");
    const forms = {
      ...savedForms(text),
      upper: text.toUpperCase(),
      unbroken: table.toString("hex"),
      "a C array": `// SFDP\n${[...table].map((byte) => `0x${byte.toString(16)}`).join(", ")} # end`,
    };
    for (const [form, contents] of Object.entries(forms)) {
      assert.deepEqual(await json("sfdp", file("a", contents)), expected, form);
    }
  });

  it("refuses what is no table", async () => {
    await refused(/is empty/, "sfdp", file("a", ""));
    await refused(/line 2: "4g" is not hex/, "sfdp", file("a", "53 46\n4g"));
    await refused(/neither a binary SFDP table nor hex/, "sfdp", file("a", noise(256)));
    await refused(/no valid end/, "sfdp", file("a", table.subarray(0, 70)));
    await refused(/density for this ID/, "sfdp", file("a", table), "--jedec-id", "0xEF4019");
  });

  it("applies the corrections for an ID of three to six bytes, and says when one may help", async () => {
    file("issi", sfdpTable({ 1: 0xfff920e5 }));
    await refused(/address length; with --jedec-id/, "sfdp", file("issi"));
    for (const id of ["9d7019", "9d70199d7019", "0x9D, 0x70, 0x19", "9d:70:19:00"]) {
      const facts = await json("sfdp", file("issi"), "--jedec-id", id);
      assert.deepEqual([facts.fourByteMethod, facts.program.opcode], ["opcodes", 0x12], id);
    }
    for (const id of ["9d70", "9d701", "9d70199d701900"]) {
      assert.equal(await refused(/three to six bytes/, "sfdp", file("issi"), "--jedec-id", id), 2);
    }
    const text = await output("sfdp", file("sst", sst26Table(1 << 21)), "--jedec-id", "bf2641");
    assert.match(text, /^At power-up +protected/m);
    assert.match(text, /^Program a byte +32 µs, then 3 µs each$/m);
  });

  it("decodes a 32 MiB part", async function () {
    const path = tablePath(this, "W25Q256JV.hex");
    const facts = await json("sfdp", path, "--jedec-id", "ef4019");
    assert.deepEqual([facts.size, facts.addressBytes, facts.quadEnableBit], [1 << 25, 4, 9]);
  });
});

describe("cli: chips", () => {
  it("lists the parts without SFDP on request", async () => {
    const text = await output("chips", "--legacy");
    assert.match(text, /^SST25VF016B +bf2541 +2 MiB +50 MHz +4K 64K +powers-up-protected$/m);
    assert.doesNotMatch(text, /LE25S161/);
  });

  it("lists each chip as the emulator knows it", async () => {
    const chips = await json("chips");
    const text = await output("chips");
    assert.equal(chips.length, 4);
    for (const { name, size, features } of chips) {
      const chip = new EmulatedChip(name);
      const hasSfdp = chip.commands.some(({ opcode }) => opcode === 0x5a);
      assert.deepEqual([size, features.includes("sfdp")], [chip.size, hasSfdp]);
      assert.ok(text.includes(`\n${name} `));
    }
  });
});
