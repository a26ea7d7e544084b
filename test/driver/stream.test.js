import assert from "node:assert/strict";
import { useLanes } from "spi-nor/lanes";
import { emergencyStop } from "spi-nor/reset";
import { openStream } from "spi-nor/stream";
import { dip, emulate, pattern, rejects, rig, throws } from "../support/rig.js";
import { BUS_ERRORS, faultyPort } from "./faulty-port.js";
import { pinRig } from "./pin-rig.js";

describe("HOLD stream", () => {
  const image = pattern(20000);

  for (const name of ["LE25S161", "LE25S80FD"]) {
    it(`${name}: pauses one read command while another device uses the wires`, async () => {
      const { chip, flash } = await pinRig(name, 1, 0, { image });
      const { sck, io1, hold } = chip.pins;
      chip.resetStats();
      const stream = openStream(flash, 10, hold);
      for (let at = 10; at < 70; at += 20) {
        assert.deepEqual(await stream.read(20), image.slice(at, at + 20));
        assert.deepEqual([chip.selected, io1.driver], [true, "none"]);
        for (let edge = 1; edge <= 10; edge++) sck.write(edge % 2);
      }
      await stream.close();
      assert.deepEqual([chip.stats.reads, chip.selected, hold.read()], [1, false, 1]);
      await rejects(stream.read(1), "CLOSED");
    });
  }

  it("gives way to wide reads, and outlasts a dip in the supply", async () => {
    const { chip, flash } = await pinRig("LE25S161", 2, 0, { image });
    await useLanes(flash);
    const stream = openStream(flash, 0, chip.pins.hold);
    await stream.read(4);
    assert.deepEqual(await flash.read(1000, 4), image.slice(1000, 1004));
    await stream.read(4);
    dip(chip);
    assert.deepEqual(await stream.read(4), image.slice(8, 12));
  });

  it("gives way to other calls, and goes on where it was", async () => {
    const { chip, flash } = await rig("LE25S161", { emulator: { image } });
    const stream = openStream(flash, 0, chip.pins.hold);
    const pieces = [
      stream.read(12000),
      flash.write(30000, pattern(9)),
      stream.read(new Uint8Array(8000)),
    ];
    assert.deepEqual(await Promise.all(pieces), [
      image.slice(0, 12000),
      undefined,
      image.slice(12000),
    ]);
    assert.deepEqual(flash.readSync(30000, 9), pattern(9));
    chip.cutPower();
    await rejects(stream.read(8), "NO_CHIP");
    await rejects(stream.read(8), "CLOSED");
  });

  it("gives no bytes after lost ones, to the reads that were waiting either", async () => {
    for (const fault of Object.values(BUS_ERRORS)) {
      for (let call = 0; call < 7; call++) {
        const chip = emulate("LE25S161", { image });
        const port = faultyPort(chip);
        const flash = await port.open();
        const stream = openStream(flash, 0, port.pin(chip.pins.hold));
        port.plan(call, fault);
        const reads = [stream.read(2000), stream.read(8)];
        await assert.rejects(reads[0], /bus error/);
        await rejects(reads[1], "CLOSED");
        assert.deepEqual([chip.selected, chip.pins.hold.read()], [false, 1]);
        assert.deepEqual(await flash.read(0, 8), image.slice(0, 8));
      }
    }
  });

  it("frees the chip at the next call if it could not be deselected", async () => {
    for (const call of [0, 1]) {
      const chip = emulate("LE25S161", { image });
      const port = faultyPort(chip);
      const flash = await port.open();
      const stream = openStream(flash, 0, port.pin(chip.pins.hold));
      await stream.read(8);
      port.plan(call, BUS_ERRORS["before the frame"]);
      await assert.rejects(stream.close(), /bus error/);
      assert.deepEqual(await flash.read(0, 8), image.slice(0, 8));
    }
  });

  it("is closed by an emergency stop that ends a read, and outlasts one between reads", async () => {
    const { chip, flash } = await rig("LE25S161", { emulator: { image } });
    const stream = openStream(flash, 0, chip.pins.hold);
    await stream.read(8);
    emergencyStop(flash);
    assert.deepEqual(await stream.read(8), image.slice(8, 16));
    const lost = stream.read(8);
    emergencyStop(flash);
    await rejects(stream.read(8), "CLOSED");
    await rejects(lost, "ABORTED");
  });

  it("notices a dip in the supply that spoils only the last bytes of a read", async () => {
    const { chip, flash } = await rig("LE25S161", { hz: 1e6, emulator: { image } });
    const stream = openStream(flash, 0, chip.pins.hold);
    await stream.read(8);
    chip.dipPower({ after: 6.5 * 8, duration: 1 });
    await rejects(stream.read(8), "NO_CHIP");
    // The driver asks for the ID of a chip that is still powering up.
    chip.breaches.length = 0;
  });

  it("is UNSUPPORTED without a HOLD pin on the chip, or in mode 3", async () => {
    for (const { chip, flash } of [await rig("TH25D-20LA"), await pinRig("LE25S161", 1, 3)]) {
      throws(() => openStream(flash, 0, chip.pins.hold), "UNSUPPORTED");
    }
  });
});
