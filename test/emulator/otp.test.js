import assert from "node:assert/strict";
import { Host, bytes, pattern } from "./host.js";

describe("emulator: TH25D-20LA security registers", () => {
  for (const register of [1, 2, 3]) {
    const high = register << 4;

    it(`programs, wraps and erases register ${register}, apart from the array`, () => {
      const host = new Host("TH25D-20LA", { status: 0x0c });
      const data = [...pattern(512)];
      host.write(0x42, 0, high + 1, 0xff, ...data);
      assert.deepEqual(host.ask([0x48, 0, high, 0, 0], 513), [
        ...data.slice(1),
        ...data.slice(0, 2),
      ]);
      assert.deepEqual(host.read(high << 8, 1), [255]);
      host.write(0x44, 0, high, 7);
      assert.deepEqual(host.ask([0x48, 0, high + 1, 0xff, 0], 2), [255, 255]);
      assert.equal(host.chip.eraseCount(high << 8), 0);
      host.breached();
    });

    it(`locks register ${register} alone, for ever`, () => {
      const host = new Host("TH25D-20LA");
      host.write(0x01, 0, 4 << register);
      host.write(0x01, 0, 0);
      host.powerCycle();
      for (const other of [1, 2, 3]) {
        host.write(0x44, 0, other << 4, 0);
        host.write(0x42, 0, other << 4, 0, 0);
        assert.deepEqual(host.ask([0x48, 0, other << 4, 0, 0], 1), [other === register ? 255 : 0]);
      }
      host.breached("protected", "protected");
    });
  }

  it("reports an address that is in no register", () => {
    const host = new Host("TH25D-20LA");
    host.ask([0x48, 0, 0, 0, 0], 1);
    host.write(0x42, 0, 0x12, 0, 0);
    host.write(0x44, 0, 0x40, 0);
    host.breached("address", "address", "address");
  });
});

describe("emulator: GPR25L1603E secured OTP", () => {
  it("puts 64 bytes in place of the array until C1h or power-off", () => {
    for (const leave of [(host) => host.send(0xc1), (host) => host.powerCycle()]) {
      const host = new Host("GPR25L1603E", { image: bytes(9) });
      host.send(0xb1);
      host.write(0x02, 0x12, 0x34, 0x3f, 1, 2);
      host.chip.resetHost();
      assert.deepEqual([host.chip.otpMode, host.read(0x3e, 4)], [true, [255, 1, 2, 255]]);
      leave(host);
      assert.deepEqual([host.chip.otpMode, host.read(0, 1)], [false, [9]]);
      host.breached();
    }
  });

  it("refuses erases and register writes in OTP mode", () => {
    const host = new Host("GPR25L1603E");
    host.send(0xb1);
    for (const frame of [[0x20, 0, 0, 0], [0x60], [0x01, 4], [0x2f]]) {
      host.write(...frame);
      host.breached("otp-mode");
    }
    assert.deepEqual([host.status(), host.ask([0x2b], 1)], [2, [0]]);
  });

  it("locks with 2Fh, which needs no write enable", () => {
    const host = new Host("GPR25L1603E");
    host.send(0x2f);
    assert.deepEqual([host.status(), host.ask([0x2b], 1)], [1, [0]]);
    host.finish();
    host.powerCycle();
    host.send(0xb1);
    host.write(0x02, 0, 0, 0, 0);
    assert.deepEqual([host.ask([0x2b], 2), host.read(0, 1)], [[2, 2], [255]]);
    host.breached("protected");
  });

  it("can come factory-locked with a serial number", () => {
    const host = new Host("GPR25L1603E", { serialNumber: pattern(16) });
    host.send(0xb1);
    host.write(0x02, 0, 0, 16, 0);
    assert.deepEqual([host.ask([0x2b], 1), host.read(0, 17)], [[1], [...pattern(16), 255]]);
    host.breached("protected");
  });
});
