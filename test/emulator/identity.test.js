import assert from "node:assert/strict";
import { EmulatedChip, MODELS } from "spi-nor/emulator";
import { makersTable } from "../support/sfdp-tables.js";
import { Host, KiB, address3, pattern } from "./host.js";

const CHIPS = {
  LE25S161: {
    size: 2048 * KiB,
    jedecId: [0x62, 0x16, 0x15, 0x00],
    deviceId: 0x88,
    opcodes: "06 04 05 01 03 0b 20 d7 d8 60 c7 02 0a b0 30 9f ab 5a b9 66 99 3b bb",
  },
  LE25S80FD: {
    size: 1024 * KiB,
    jedecId: [0x62, 0x16, 0x14, 0x00],
    deviceId: 0x86,
    opcodes: "03 0b 3b bb 20 d7 d8 60 c7 02 06 04 b9 05 01 9f ab",
  },
  "TH25D-20LA": {
    size: 256 * KiB,
    jedecId: [0xeb, 0x60, 0x12],
    deviceId: 0x11,
    opcodes:
      "0b 03 3b bb 81 20 52 d8 60 c7 02 a2 75 b0 7a 30 06 04 50 44 42 48 05 35 25 01 " +
      "66 99 9f 90 92 b9 ab 5a ff 4b 00",
  },
  GPR25L1603E: {
    size: 2048 * KiB,
    jedecId: [0xc2, 0x24, 0x15],
    deviceId: 0x24,
    opcodes: "06 04 9f 05 01 03 0b bb eb 38 20 d8 60 c7 02 b9 ab ff 90 ef df b1 c1 2b 2f",
  },
};

describe("emulator: identity", () => {
  it("lists its models, and finds them in any case and without the hyphen", () => {
    assert.deepEqual(MODELS, Object.keys(CHIPS));
    assert.equal(new EmulatedChip("th25d20la").name, "TH25D-20LA");
    assert.throws(() => new EmulatedChip("W25Q16"), { code: "UNKNOWN_CHIP", message: /LE25S161/ });
  });

  for (const [name, { size, jedecId, deviceId, opcodes }] of Object.entries(CHIPS)) {
    it(`${name} repeats its IDs`, () => {
      const host = new Host(name);
      assert.equal(host.chip.size, size);
      assert.deepEqual(host.ask([0x9f], 2 * jedecId.length), [...jedecId, ...jedecId]);
      assert.deepEqual(host.ask([0xab, 0, 0, 0], 2), [deviceId, deviceId]);
      host.breached();
    });

    it(`${name} defines the opcodes of its datasheet and no other`, () => {
      const defined = opcodes.split(" ").map((it) => parseInt(it, 16));
      const host = new Host(name);
      assert.deepEqual(host.chip.commands.map(({ opcode }) => opcode).sort(), defined.sort());
      for (let opcode = 0; opcode < 0xff; opcode++) {
        if (defined.includes(opcode)) continue;
        assert.deepEqual(host.ask([opcode], 1), [0xff]);
        host.breached("undefined-opcode");
      }
    });

    it(`${name} stores a page and erases it`, () => {
      const host = new Host(name);
      host.write(0x02, ...address3(0x1200), ...pattern(256));
      assert.deepEqual(host.read(0x1200, 256), [...pattern(256)]);
      host.write(0x20, ...address3(0x1200));
      assert.deepEqual(host.read(0x1200, 2), [0xff, 0xff]);
      host.breached();
    });
  }

  it("gives aliases one name, and every other opcode its own", () => {
    const aliases = { 0xd7: 0x20, 0xc7: 0x60, 0xb0: 0x75, 0x30: 0x7a };
    for (const name of MODELS) {
      const { commands } = new EmulatedChip(name);
      const canonical = ({ opcode }) => aliases[opcode] ?? opcode;
      for (const a of commands) {
        for (const b of commands) assert.equal(a.name === b.name, canonical(a) === canonical(b));
      }
    }
  });

  it("answers 90h, EFh and DFh in the order that the address asks for", () => {
    const host = new Host("GPR25L1603E");
    for (const opcode of [0x90, 0xef, 0xdf]) {
      assert.deepEqual(host.ask([opcode, 0, 0, 0], 3), [0xc2, 0x24, 0xc2]);
      assert.deepEqual(host.ask([opcode, 0, 0, 1], 3), [0x24, 0xc2, 0x24]);
    }
    host.breached();
  });

  it("takes other IDs for the TH25D-20LA, and answers 90h, 92h and 4Bh", () => {
    const uniqueId = pattern(16);
    const host = new Host("TH25D-20LA", { jedecId: [0xeb, 0x40, 0x12], deviceId: 0x21, uniqueId });
    assert.deepEqual(host.ask([0x9f], 3), [0xeb, 0x40, 0x12]);
    assert.deepEqual(host.ask([0x90, 0, 0, 0], 2), [0xeb, 0x21]);
    assert.deepEqual(host.askWide(0x92, [0, 0, 1, 0], 2, 0, 2, 2), [0x21, 0xeb]);
    assert.deepEqual(host.ask([0x4b, 0, 0, 0, 0], 16), [...uniqueId]);
    host.breached();
  });

  it("derives the default unique ID from the seed", () => {
    const idOf = (seed) => new Host("TH25D-20LA", { seed }).ask([0x4b, 0, 0, 0, 0], 16);
    assert.deepEqual(idOf(5), idOf(5));
    assert.notDeepEqual(idOf(5), idOf(6));
  });

  for (const [name, space] of [
    ["LE25S161", 0x800],
    ["TH25D-20LA", 0x100],
  ]) {
    it(`${name} decodes ${space} SFDP addresses`, () => {
      const host = new Host(name);
      assert.deepEqual(host.ask([0x5a, ...address3(space - 1), 0], 5), [0xff, 83, 70, 68, 80]);
    });

    it(`${name} has the published SFDP table`, function () {
      const table = makersTable(this, name);
      assert.deepEqual(new Host(name).ask([0x5a, 0, 0, 0, 0], 256), [...table]);
    });
  }
});
