import assert from "node:assert/strict";
import fc from "fast-check";
import { genericModel } from "spi-nor/emulator";
import { makersTable } from "../support/sfdp-tables.js";
import { Host, KiB, bytes } from "./host.js";
import { sfdpTable as sfdp } from "./tables.js";

const MiB = 1024 * KiB;
const jedecId = [0xef, 0x40, 0x19];

const hostOf = (table, options) => new Host(genericModel({ jedecId, sfdp: table }), options);
const has = (host, opcode) => host.chip.commands.some((it) => it.opcode === opcode);

describe("emulator: generic SFDP chip", () => {
  const parts = {
    LE25S161: [2 * MiB, { 0x20: 4, 0xd8: 64 }],
    "TH25D-20LA": [256 * KiB, { 0x20: 4, 0x52: 32, 0xd8: 64 }],
    MX25L1606E: [2 * MiB, { 0x20: 4, 0xd8: 64 }],
    W25Q16JV: [2 * MiB, { 0x20: 4, 0x52: 32, 0xd8: 64 }],
    MX25L25645G: [32 * MiB, { 0x20: 4, 0x52: 32, 0xd8: 64 }],
    W25Q256JV: [32 * MiB, { 0x20: 4, 0x52: 32, 0xd8: 64 }],
    MT25Q256ABA: [32 * MiB, { 0x20: 4, 0x52: 32, 0xd8: 64 }],
  };
  for (const [part, [size, erases]] of Object.entries(parts)) {
    it(`serves the published table of the ${part}`, function () {
      const table = makersTable(this, part);
      const host = hostOf(table);
      assert.equal(host.chip.size, size);
      assert.deepEqual(host.ask([0x5a, 0, 0, 0, 0], 256), [...table]);

      const last = size > 16 * MiB ? [1, 255, 255, 255] : [255, 255, 255];
      if (last.length === 4) host.start(0xb7);
      let erased;
      host.chip.onOperation = ({ length }) => (erased = length);
      for (const [opcode, kibibytes] of Object.entries(erases)) {
        host.write(0x02, ...last, 0x42);
        assert.deepEqual(host.ask([0x03, ...last], 1), [0x42]);
        assert.deepEqual(host.chip.peek(size - 1, 1), bytes(0x42));
        host.write(Number(opcode), ...last);
        assert.deepEqual([erased, host.chip.peek(size - 1, 1)], [kibibytes * KiB, bytes(0xff)]);
      }
      assert.equal(has(host, 0x13), size > 16 * MiB);
      host.breached();
    });
  }

  it("takes its times from the table", () => {
    const timesOf = (timing) => {
      const host = hostOf(sfdp(), { timing });
      const times = [];
      host.chip.onOperation = ({ duration }) => times.push(duration);
      for (const opcode of [0x20, 0x52, 0xd8]) host.write(opcode, 0, 0, 0);
      for (const length of [1, 16, 256]) host.write(0x02, 0, 0, 0, ...new Uint8Array(length));
      host.write(0xc7);
      return times;
    };
    assert.deepEqual(timesOf("typical"), [64e3, 128e3, 160e3, 32, 77, 704, 80e6]);
    assert.deepEqual(timesOf("maximum"), [896e3, 1792e3, 2240e3, 4224, 4224, 4224, 1120e6]);
  });

  it("takes its page size from the table", () => {
    const host = hostOf(sfdp({ 11: 0xd314ea62 }));
    host.write(0x02, 0, 0, 63, 1, 2);
    assert.deepEqual([...host.read(63, 2), ...host.read(0, 1)], [1, 0xff, 2]);
  });

  it("reads on two and four lanes, and continuously", () => {
    const host = hostOf(sfdp(), { image: bytes(1, 2, 3), status: 0x0200 });
    assert.deepEqual(host.askWide(0x3b, [0, 0, 1], 1, 8, 2, 2), [2, 3]);
    assert.deepEqual(host.askWide(0xbb, [0, 0, 1, 0xff], 2, 0, 2, 2), [2, 3]);
    assert.deepEqual(host.askWide(0x6b, [0, 0, 1], 1, 8, 4, 2), [2, 3]);
    assert.deepEqual(host.askWide(0xeb, [0, 0, 1, 0xa0], 4, 4, 4, 2), [2, 3]);
    assert.deepEqual(host.askWide(undefined, [0, 0, 0, 0xff], 4, 4, 4, 2), [1, 2]);
    assert.equal(host.chip.continuousRead, false);
    host.breached();
  });

  const quadEnables = {
    1: [0x01, 0, 0x02],
    2: [0x01, 0x40],
    3: [0x3e, 0x80],
    4: [0x01, 0, 0x02],
    5: [0x01, 0, 0x02],
    6: [0x31, 0x02],
  };
  for (const [method, enable] of Object.entries(quadEnables)) {
    it(`enables quad by method ${method}`, () => {
      const host = hostOf(sfdp({ 15: 0xff0df719 | (method << 20) }), { image: bytes(7) });
      const quadRead = () => host.askWide(0x6b, [0, 0, 0], 1, 8, 4, 1)[0];
      assert.equal(quadRead(), 0xff);
      host.breached("quad-disabled");
      host.write(...enable);
      assert.equal(quadRead(), 7);
      host.breached();
      host.write(0x01, 0);
      assert.equal(quadRead(), method <= 2 ? 0xff : 7);
    });
  }

  it("needs no enabling where the table has no QE bit", () => {
    const host = hostOf(sfdp({ 15: 0xff0df719 }), { image: bytes(7) });
    assert.deepEqual(host.askWide(0x6b, [0, 0, 0], 1, 8, 4, 1), [7]);
  });

  it("enters and leaves 4-byte addressing, and forgets it on reset", () => {
    const host = hostOf(sfdp(), { image: bytes(1) });
    host.chip.poke(16 * MiB, bytes(2));
    host.send(0xb7);
    assert.deepEqual(host.ask([0x03, 1, 0, 0, 0], 1), [2]);
    assert.deepEqual(host.ask([0x5a, 0, 0, 0, 0], 1), [0x53]);
    host.send(0xe9);
    assert.deepEqual(host.read(0, 1), [1]);
    for (const opcode of [0xb7, 0x66, 0x99]) host.send(opcode);
    host.clock.delay(30);
    assert.deepEqual(host.read(0, 1), [1]);
    host.breached();
  });

  it("offers only the ways into 4-byte addressing that the table names", () => {
    const host = hostOf(sfdp({ 16: 0x82f8b0e9 }));
    host.chip.poke(16 * MiB, bytes(2));
    host.send(0xb7);
    host.send(0x13);
    host.breached("write-disabled", "undefined-opcode");
    host.start(0xb7);
    assert.deepEqual(host.ask([0x03, 1, 0, 0, 0], 1), [2]);
  });

  it("has the dedicated 4-byte opcodes", () => {
    const host = hostOf(sfdp());
    host.write(0x12, 1, 0, 0, 0, 9);
    assert.deepEqual(host.ask([0x0c, 1, 0, 0, 0, 0], 1), [9]);
    host.write(0x21, 1, 0, 0, 0);
    assert.deepEqual(host.ask([0x13, 1, 0, 0, 0], 1), [0xff]);
    host.breached();
  });

  it("follows a 4-byte instruction table", () => {
    const host = hostOf(sfdp({}, [0x00000842, 0xffddffff]));
    const offered = [0x13, 0x0c, 0x12, 0x21, 0xdc, 0xdd].filter((opcode) => has(host, opcode));
    assert.deepEqual(offered, [0x0c, 0x12, 0xdd]);
  });

  it("suspends, sleeps and protects", () => {
    const host = hostOf(sfdp());
    host.start(0x20, 0, 0, 0);
    host.send(0x75);
    host.clock.delay(20);
    assert.deepEqual([host.chip.state, host.chip.status], ["suspended", 0x8000]);
    host.send(0x7a);
    host.finish();
    host.send(0xb9);
    host.clock.delay(3);
    assert.equal(host.chip.state, "asleep");
    host.send(0xab);
    host.clock.delay(3);
    host.write(0x01, 0x1c);
    host.breached();
    host.write(0x20, 0, 0, 0);
    host.breached("protected");
  });

  it("refuses an unusable table, unless it is given a size", () => {
    const garbage = bytes(1, 2, 3);
    assert.throws(() => genericModel({ jedecId, sfdp: garbage }), { code: "CORRUPT" });
    assert.throws(() => genericModel({ jedecId, sfdp: garbage, size: 1000 }), { code: "RANGE" });
    const host = new Host(genericModel({ name: "odd", jedecId, sfdp: garbage, size: MiB }));
    assert.deepEqual([host.chip.name, host.chip.size], ["odd", MiB]);
    assert.deepEqual(host.ask([0x5a, 0, 0, 0, 0], 4), [1, 2, 3, 0xff]);
  });

  it("builds a working chip from any damaged table", () => {
    const damage = fc.array(fc.tuple(fc.nat(87), fc.nat(255)), { maxLength: 12 });
    const works = (edits, length) => {
      const table = sfdp();
      for (const [offset, value] of edits) table[offset] = value;
      const host = new Host(genericModel({ jedecId, sfdp: table.subarray(0, length), size: MiB }));
      // Zeros make an address of either length, followed by data.
      host.write(0x02, 0, 0, 0, 0, 0);
      assert.deepEqual([host.ask([0x9f], 3), host.chip.peek(0, 1)], [jedecId, bytes(0)]);
    };
    fc.assert(fc.property(damage, fc.nat(400), works), { seed: 1, numRuns: 300 });
  });
});
