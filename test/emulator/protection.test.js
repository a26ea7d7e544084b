import assert from "node:assert/strict";
import { MODELS } from "spi-nor/emulator";
import { Host, address3 } from "./host.js";

// The rows of each datasheet's table: status bits from the highest down to S2, and the first and
// last protected 4 KiB sector in hex. The TH25D-20LA's first column is CMP.
const TABLES = {
  LE25S161: `x000 none, 0001 1f0-1ff, 0010 1e0-1ff, 0011 1c0-1ff, 0100 180-1ff, 0101 100-1ff,
    1001 0-f, 1010 0-1f, 1011 0-3f, 1100 0-7f, 1101 0-ff, x11x 0-1ff`,
  LE25S80FD: `x000 none, 0001 f0-ff, 0010 e0-ff, 0011 c0-ff, 0100 80-ff,
    1001 0-f, 1010 0-1f, 1011 0-3f, 1100 0-7f, x101 0-ff, x11x 0-ff`,
  "TH25D-20LA": `00xx00 none, 000x01 30-3f, 000x10 20-3f, 001x01 0-f, 001x10 0-1f, 00xx11 0-3f,
    01x000 none, 010001 3f-3f, 010010 3e-3f, 010011 3c-3f, 01010x 38-3f, 010110 38-3f,
    011001 0-0, 011010 0-1, 011011 0-3, 01110x 0-7, 011110 0-7, 01x111 0-3f,
    10xx00 0-3f, 100x01 0-2f, 100x10 0-1f, 101x01 10-3f, 101x10 20-3f, 10xx11 none,
    11x000 0-3f, 110001 0-3e, 110010 0-3d, 110011 0-3b, 11010x 0-37, 110110 0-37,
    111001 1-3f, 111010 2-3f, 111011 4-3f, 11110x 8-3f, 111110 8-3f, 11x111 none`,
  GPR25L1603E: `0000 none, 0001 1f0-1ff, 0010 1e0-1ff, 0011 1c0-1ff, 0100 180-1ff, 0101 100-1ff,
    011x 0-1ff, 100x 0-1ff, 1010 0-ff, 1011 0-17f, 1100 0-1bf, 1101 0-1df, 1110 0-1ef, 1111 0-1ff`,
};

describe("emulator: protection", () => {
  for (const name of MODELS) {
    it(`${name} follows every row of its table`, () => {
      const rows = TABLES[name].split(/,\s+/).map((row) => row.split(" "));
      const width = rows[0][0].length;
      for (let value = 0; value < 2 ** width; value++) {
        const bits = value.toString(2).padStart(width, "0");
        const [, area] = rows.find(([row]) => new RegExp(row.replaceAll("x", ".")).test(bits));
        const [first, last] = area.split("-").map((it) => parseInt(it, 16));
        const host = new Host(name, { timing: "instant" });
        host.write(0x01, (value & 31) << 2, ...(width === 6 ? [(value & 32) << 1] : []));

        for (let sector = 0; sector < host.chip.size / 4096; sector++) {
          const locked = sector >= first && sector <= last;
          host.write(0x20, ...address3(sector * 4096));
          host.write(0x02, ...address3(sector * 4096), 0);
          assert.equal(host.chip.peek(sector * 4096, 1)[0], locked ? 255 : 0, `${bits} ${sector}`);
          assert.equal(host.chip.breaches.splice(0).length, locked ? 2 : 0);
        }
        host.write(0xc7);
        host.breached(...(area === "none" ? [] : ["protected"]));
      }
    });

    it(`${name} locks its status register with WP, silently`, () => {
      const host = new Host(name);
      host.chip.pins.wp.write(0);
      host.write(0x01, 0x84);
      host.write(0x01, 0x00);
      assert.equal(host.status(), 0x86);
      host.chip.pins.wp.release();
      host.write(0x01, 0x08);
      host.powerCycle();
      assert.equal(host.status(), 0x08);
      assert.equal(host.chip.stats.statusWrites, 2);
      host.breached();
    });
  }

  it("writes only the writable status bits, and no more bytes than there are", () => {
    const writable = { LE25S161: 0xbc, LE25S80FD: 0xbc, "TH25D-20LA": 0x79fc, GPR25L1603E: 0xfc };
    for (const [name, bits] of Object.entries(writable)) {
      const host = new Host(name);
      const data = bits > 255 ? [255, 255] : [255];
      host.write(0x01, ...data, 255);
      host.breached("frame-length");
      host.write(0x01, ...data);
      assert.equal(host.chip.status, bits);
    }
  });

  it("keeps WEL after a refusal, except for the TH25D-20LA's 32 KiB erase", () => {
    const after = (name, opcode) => {
      const host = new Host(name, { status: name === "TH25D-20LA" ? 0x44 : 0x04 });
      host.start(opcode, 0xff, 0x80, 0);
      host.breached("protected");
      return host.status() & 3;
    };
    assert.deepEqual([after("LE25S161", 0x20), after("LE25S80FD", 0xd8)], [2, 2]);
    assert.deepEqual([after("TH25D-20LA", 0xd8), after("TH25D-20LA", 0x52)], [2, 0]);
  });

  it("ignores WP on a GPR25L1603E with QE set", () => {
    const host = new Host("GPR25L1603E", { status: 0xc0 });
    host.chip.pins.wp.write(0);
    host.write(0x01, 0x44);
    assert.equal(host.status(), 0x44);
  });

  it("reports the 1,001st status write of an LE25S80FD", () => {
    const host = new Host("LE25S80FD", { timing: "instant" });
    for (let i = 0; i < 1000; i++) host.write(0x01, 0);
    host.breached();
    host.write(0x01, 0);
    host.breached("endurance");
  });

  describe("TH25D-20LA", () => {
    it("leaves the high byte alone in a one-byte write", () => {
      const host = new Host("TH25D-20LA", { status: 0x4000 });
      host.write(0x01, 0x04);
      assert.deepEqual([host.status(), ...host.ask([0x35], 1)], [0x04, 0x40]);
    });

    it("writes volatile bits at once, until a reset or power cycle", () => {
      const forgetters = [
        (host) => host.powerCycle(),
        (host) => [0x66, 0x99].map((it) => host.send(it)),
      ];
      for (const forget of forgetters) {
        const host = new Host("TH25D-20LA", { status: 0x04 });
        host.send(0x50);
        host.send(0x01, 0x08, 0x48);
        assert.deepEqual([host.chip.status, host.chip.stats.statusWrites], [0x4008, 0]);
        forget(host);
        assert.equal(host.chip.status, 0x04);
        host.breached();
      }
    });

    it("holds 50h for the next command only", () => {
      const host = new Host("TH25D-20LA");
      host.send(0x50);
      assert.equal(host.status(), 0);
      host.send(0x01, 0x08);
      host.breached("write-disabled");
    });

    it("locks down until a power cycle with SRP1, and for ever with SRP0 too", () => {
      for (const [low, afterwards] of [
        [0x04, 0x0000],
        [0x84, 0x0186],
      ]) {
        const host = new Host("TH25D-20LA");
        host.write(0x01, low, 0x01);
        host.write(0x01, 0, 0);
        assert.equal(host.chip.status, 0x0102 | low);
        host.powerCycle();
        host.write(0x01, 0, 0);
        assert.equal(host.chip.status, afterwards);
      }
    });
  });
});
