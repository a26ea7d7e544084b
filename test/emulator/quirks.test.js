import assert from "node:assert/strict";
import { genericModel } from "spi-nor/emulator";
import { Host, KiB, address3, bytes, filled } from "./host.js";
import { sfdpTable, shortened, smallPart, sst26Table } from "./tables.js";

const MiB = 1024 * KiB;
const hostOf = (id, sfdp, { quirks, ...options } = {}) =>
  new Host(genericModel({ jedecId: address3(id), sfdp, quirks }), options);
const opcodesOf = (host, ...asked) =>
  asked.filter((opcode) => host.chip.commands.some((it) => it.opcode === opcode));

function assertRefused(host, address = 0) {
  host.breached();
  host.write(0x02, ...address3(address), 0);
  host.breached("protected");
  assert.deepEqual(host.chip.peek(address, 1), bytes(0xff));
}

function assertWritable(host, address = 0) {
  host.write(0x02, ...address3(address), 0);
  host.breached();
  assert.deepEqual(host.chip.peek(address, 1), bytes(0));
}

describe("emulator: what real SFDP chips do beyond their tables", () => {
  it("locks an SST26's blocks at each power-up, until 98h", () => {
    const host = hostOf(0xbf2641, sst26Table(2 * MiB));
    assert.deepEqual(host.ask([0x72], 7), [0x55, 0x55, 0xff, 0xff, 0xff, 0xff, 0]);
    host.write(0x01, 0, 0);
    assertRefused(host);
    host.send(0x04);
    host.send(0x98);
    host.breached("write-disabled");
    host.write(0x98);
    assert.deepEqual([host.status(), ...host.ask([0x72], 6)], [...filled(7, 0)]);
    assertWritable(host);
    host.powerCycle();
    host.write(0x8d);
    host.write(0x98);
    assert.equal(host.status(), 0x10);
    assertRefused(host, 1);
  });

  it("erases an SST26's blocks of 8, 32 or 64 KiB by their address", () => {
    const host = hostOf(0xbf2641, sst26Table(2 * MiB));
    const sizes = [];
    host.chip.onOperation = ({ length }) => sizes.push(length / KiB);
    host.write(0x98);
    for (const at of [24, 32, 64, 1983, 1984, 2016]) host.write(0xd8, ...address3(at * KiB));
    assert.deepEqual(sizes, [8, 32, 64, 64, 32, 8]);
  });

  it("protects a small SST26 by its status at each power-up, and forgets QE", () => {
    const host = hostOf(0xbf2614, sfdpTable(smallPart(512 * KiB)));
    assertRefused(host);
    host.write(0x01, 0, 2);
    assert.equal(host.chip.status, 0x200);
    assertWritable(host);
    host.powerCycle();
    assert.equal(host.chip.status, 0x1c);
  });

  it("protects the rest of the chip with CMP", () => {
    const host = hostOf(0xef4015, sfdpTable(smallPart(2 * MiB)), { status: 0x4000 });
    assertRefused(host);
    host.write(0x01, 0x04, 0x40);
    assertRefused(host, 2 * MiB - 64 * KiB - 1);
    assertWritable(host, 2 * MiB - 64 * KiB);
  });

  it("writes the status in its maker's way where the table is short", () => {
    const short = (id, status) => hostOf(id, shortened(sfdpTable(smallPart(4 * MiB))), { status });
    const gigadevice = short(0xc84016, 0x4204);
    gigadevice.write(0x01, 0, 0);
    gigadevice.breached("frame-length");
    gigadevice.write(0x01, 0);
    assert.equal(gigadevice.chip.status, 0x4200);
    gigadevice.write(0x31, 0x02);
    assert.equal(gigadevice.chip.status, 0x200);

    const winbond = short(0xef4016, 0x4204);
    winbond.write(0x01, 0);
    assert.equal(winbond.chip.status, 0);
    assert.deepEqual(opcodesOf(short(0xc22016, 0x40), 0x35, 0x31), []);
    assert.deepEqual(opcodesOf(short(0x20ba16, 0), 0x35, 0x31), []);
  });

  it("erases a Micron part with several dies a die at a time", () => {
    const host = hostOf(0x20ba21, sfdpTable({ 2: 2 ** 30 - 1 }), { image: bytes(0) });
    assert.deepEqual(opcodesOf(host, 0x60, 0xc7, 0xc4), [0xc4]);
    host.chip.poke(64 * MiB, bytes(0));
    host.send(0xb7);
    host.write(0xc4, 4, 0, 0, 0);
    assert.deepEqual([...host.chip.peek(0, 1), ...host.chip.peek(64 * MiB, 1)], [0, 0xff]);
  });

  it("has the 4-byte opcodes that the real part has, unless told otherwise", () => {
    const twins = (...chip) => opcodesOf(hostOf(...chip), 0x13, 0x12, 0x5c);
    assert.deepEqual(twins(0xc22019, shortened(sfdpTable())), [0x13, 0x12, 0x5c]);
    assert.deepEqual(twins(0xc22019, shortened(sfdpTable()), { quirks: [] }), []);
    assert.deepEqual(twins(0xef4019, sfdpTable()), [0x13, 0x12]);
  });

  it("can want four address bytes for 5Ah in 4-byte mode", () => {
    const host = hostOf(0x016019, sfdpTable(), { quirks: ["4-byte-sfdp"] });
    assert.deepEqual(host.ask([0x5a, 0, 0, 0, 0], 2), [0x53, 0x46]);
    host.send(0xb7);
    assert.deepEqual(host.ask([0x5a, 0, 0, 0, 0], 2), [0xff, 0x53]);
    assert.deepEqual(host.ask([0x5a, 0, 0, 0, 1, 0], 2), [0x46, 0x44]);
  });

  it("refuses a quirk that it does not know", () => {
    assert.throws(() => hostOf(1, sfdpTable(), { quirks: ["slow"] }), { code: "RANGE" });
    assert.throws(() => hostOf(1, sfdpTable(), { quirks: "no-qe" }), { code: "TYPE" });
  });
});

describe("emulator: parts without SFDP", () => {
  it("programs an SST25VF016B a byte at a time, once its protection is cleared", () => {
    const host = new Host("SST25VF016B");
    assertRefused(host);
    host.send(0x50);
    host.send(0x01, 0);
    assertWritable(host);
    host.write(0x02, 0, 0, 1, 0, 0);
    host.send(0xb9);
    host.breached("frame-length", "undefined-opcode");
    assert.deepEqual(host.read(0, 3), [0, 0xff, 0xff]);
    host.powerCycle();
    assert.equal(host.status(), 0x1c);
  });

  it("takes a status write to an AT25DF as a command, and shows WP", () => {
    const host = new Host("at25df321a");
    const after = (value) => (host.write(0x01, value), host.status());
    assertRefused(host);
    assert.deepEqual([0x10, 0x00, 0x0c, 0x3c].map(after), [0x1c, 0x10, 0x10, 0x1c]);
    assert.deepEqual([0x8c, 0x00, 0x00, 0x80].map(after), [0x9c, 0x1c, 0x10, 0x90]);
    assertWritable(host);
    host.chip.pins.wp.write(0);
    assert.equal(after(0x00) & ~2, 0x80);
    host.powerCycle();
    assert.equal(host.status(), 0x0c);
  });

  it("gives no SFDP, and minds being asked only if no later part has its ID", () => {
    for (const [name, breaches] of Object.entries({ W25Q16BV: [], W25X16: ["undefined-opcode"] })) {
      const host = new Host(name);
      assert.deepEqual(host.ask([0x5a, 0, 0, 0, 0], 2), [0xff, 0xff]);
      host.breached(...breaches);
    }
  });
});
