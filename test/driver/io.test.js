import assert from "node:assert/strict";
import fc from "fast-check";
import { TH25D20LA } from "spi-nor/chips";
import { partition } from "spi-nor";
import {
  assertUnchanged,
  blank,
  CHIPS,
  KiB,
  NAMES,
  pattern,
  rejects,
  rig,
  throws,
} from "../support/rig.js";

describe("driver: read, write and erase", () => {
  for (const name of NAMES) {
    it(`${name}: any overlapping mix of promise and Sync calls acts as if made in order`, async () => {
      const call = fc.record({
        kind: fc.constantFrom("read", "write", "erase"),
        sync: fc.boolean(),
        address: fc.nat(20 * KiB),
        length: fc.nat(1500),
      });
      const property = fc.asyncProperty(
        fc.array(call, { maxLength: 25 }),
        fc.nat(),
        async (calls, seed) => {
          const { chip, flash } = await rig(name, { emulator: { timing: "random", seed } });
          const model = blank(32 * KiB);
          const pending = calls.map(({ kind, sync, address, length }, i) => {
            const invoke = (...args) => flash[sync ? `${kind}Sync` : kind](...args);
            const expected = model.slice(address, address + length);
            if (kind === "read") {
              return Promise.resolve(invoke(address, length)).then((got) =>
                assert.deepEqual(got, expected),
              );
            }
            if (kind === "erase") {
              const start = address - (address % flash.eraseSize);
              model.fill(0xff, start, start + flash.eraseSize);
              return invoke(start, flash.eraseSize);
            }
            if (expected.some((byte) => byte !== 0xff)) return;
            const data = pattern(length, i);
            model.set(data, address);
            return invoke(address, data);
          });
          await Promise.all(pending);
          assert.deepEqual(chip.peek(0, model.length), model);
        },
      );
      await fc.assert(property, { seed: 1, numRuns: 30 });
    });

    it(`${name}: refuses a bad range before anything is sent`, async () => {
      const { chip, flash } = await rig(name);
      const one = new Uint8Array(1);
      const outOfRange = [-1, 0.5, NaN, Infinity, 2 ** 32, flash.size + 4096];
      for (const bad of [...outOfRange, "0", undefined, null]) {
        const code = outOfRange.includes(bad) ? "RANGE" : "ARGUMENT";
        await rejects(flash.read(bad, 1), code);
        await rejects(flash.read(0, bad), code);
        await rejects(flash.write(bad, one), code);
        await rejects(flash.erase(bad, 4096), code);
        await rejects(flash.erase(0, bad), code);
        throws(() => flash.readSync(bad, 1), code);
        throws(() => flash.writeSync(bad, one), code);
        throws(() => flash.eraseSync(0, bad), code);
      }
      await rejects(flash.write(flash.size - 1, new Uint8Array(2)), "RANGE");
      await rejects(flash.erase(100, 4096), "ALIGNMENT");
      await rejects(flash.erase(0, 4097), "ALIGNMENT");
      for (const bad of [["1"], [256], 4096, undefined, { length: 1 }])
        await rejects(flash.write(0, bad), "ARGUMENT");
      await rejects(flash.erase(0, new Uint8Array(4096)), "ARGUMENT");
      await flash.write(flash.size, new Uint8Array(0));
      await flash.erase(0, 0);
      assert.equal((await flash.read(flash.size, 0)).length, 0);
      assert.equal(chip.stats.frames, 0);
    });

    it(`${name}: refuses a range that touches a protected area, whole`, async () => {
      const { chip, flash } = await rig(name, { emulator: { status: 0x04 } });
      const edge = flash.size - 64 * KiB;
      await rejects(flash.write(edge - 300, pattern(301)), "PROTECTED");
      await rejects(flash.erase(edge - 4096, 8192), "PROTECTED");
      await rejects(flash.erase(0, flash.size), "PROTECTED");
      assertUnchanged(chip);
      await flash.write(edge - 300, pattern(300), { verify: true });
    });

    it(`${name}: blocks for 5 ms at most, at any rate and with the slowest chip`, async () => {
      for (const hz of [100e3, 1e6, 20e6]) {
        const { flash, clock } = await rig(name, {
          hz,
          verify: true,
          emulator: { timing: "maximum" },
        });
        await flash.erase(0, 16 * KiB);
        await flash.write(0, pattern(16 * KiB));
        for (let i = 0; i < 300; i++) await flash.read(i, 100);
        await flash.read(0, 64 * KiB);
        assert.ok(clock.longestBlock <= 5000, `${clock.longestBlock} us at ${hz} Hz`);
      }
    });
  }

  it("splits writes at pages", async () => {
    const { chip, flash } = await rig("LE25S161");
    const programs = [];
    chip.onOperation = ({ address, length }) => programs.push([address, length]);
    await flash.write(250, pattern(300));
    assert.deepEqual(programs, [
      [250, 6],
      [256, 256],
      [512, 38],
    ]);
  });

  it("erases exactly the range, with the fastest commands", async () => {
    const cases = [
      ["LE25S161", 60 * KiB, 72 * KiB, [4096, 65536, 4096]],
      ["LE25S80FD", 0, 1024 * KiB, [1024 * KiB]],
      ["GPR25L1603E", 64 * KiB, 132 * KiB, [65536, 65536, 4096]],
      ["TH25D-20LA", 28 * KiB - 256, 100 * KiB + 512, [256, 4096, 32768, 65536, 256]],
    ];
    for (const [name, address, length, expected] of cases) {
      const { chip, flash } = await rig(name, { emulator: { image: new Uint8Array(256 * KiB) } });
      const sizes = [];
      chip.onOperation = (operation) => sizes.push(operation.length);
      await flash.erase(address, length);
      assert.deepEqual(sizes, expected);
      assert.deepEqual(
        chip.peek(0, 256 * KiB),
        new Uint8Array(256 * KiB).fill(0xff, address, address + length),
      );
    }
  });

  it("passes over a large erase that is slower than its parts", async () => {
    const erases = CHIPS[0].erases.map((erase, i) =>
      i === 1 ? { ...erase, typical: 170e3 } : erase,
    );
    const { chip, flash } = await rig("LE25S161", { chip: { ...CHIPS[0], erases } });
    await flash.erase(0, 64 * KiB);
    assert.equal(chip.stats.opcodes[0x20], 16);
  });

  it("picks the read opcode by the bus rate", async () => {
    for (const { name, slowReadHz, maxHz } of CHIPS) {
      for (const [hz, opcode] of [
        [slowReadHz, 0x03],
        [slowReadHz + 1, 0x0b],
        [maxHz, 0x0b],
      ]) {
        const { chip, flash } = await rig(name, { hz });
        await flash.write(7, pattern(9));
        const buffer = new Uint8Array(9);
        assert.equal(await flash.read(7, buffer), buffer);
        assert.deepEqual([buffer, chip.stats.opcodes[opcode]], [pattern(9), 1]);
      }
    }
  });

  it("finds worn cells only when asked to verify", async () => {
    const { chip, flash } = await rig("GPR25L1603E", { emulator: { image: new Uint8Array(4096) } });
    chip.wearOut(3000, 1, { stuckAt: 0 });
    chip.wearOut(8192 + 600, 1, { stuckAt: 1 });
    await flash.erase(0, 4096);
    await rejects(flash.erase(0, 4096, { verify: true }), "VERIFY");
    await rejects(flash.write(8192, new Uint8Array(700), { verify: true }), "VERIFY", /8704/);
  });

  it("reads again before it calls a write or an erase failed", async () => {
    const { chip, flash } = await rig("LE25S161", { verify: true });
    for (const change of [() => flash.write(0, pattern(600)), () => flash.erase(0, 4096)]) {
      chip.misread({ skip: 1 });
      await change();
      assert.equal(chip.misreadPending, false);
    }
  });

  it("never resolves a change that the chip ignored, though its protection is unknown", async () => {
    const unknown = { ...TH25D20LA, statusHigh: undefined, protection: { mask: 0x3c, areas: [0] } };
    const emulator = { status: 0x4000, image: pattern(64 * KiB) };
    const { chip, flash } = await rig("TH25D-20LA", { chip: unknown, emulator });
    // The 32 KiB erase clears the latch even when it is refused.
    for (const size of [256, 4096, 32 * KiB, 64 * KiB, flash.size])
      await rejects(flash.erase(0, size), "VERIFY", /ignored/);
    await rejects(flash.write(64 * KiB, pattern(9)), "VERIFY", /ignored/);
    // With no table, trying is the only way to find out.
    assert.ok(chip.breaches.splice(0).every((breach) => breach.kind === "protected"));
  });

  it("lets a progress callback end unfinished work, but not fail finished work", async () => {
    const { chip, flash } = await rig("LE25S161");
    const always = { onProgress: () => assert.fail("from the callback") };
    const atEnd = { onProgress: (done, total) => assert.ok(done < total) };
    await assert.rejects(flash.write(0, pattern(600), always), /from the callback/);
    assert.deepEqual(chip.peek(256, 344), blank(344));
    await flash.erase(0, 8192, atEnd);
    flash.writeSync(0, pattern(600), atEnd);
    assert.deepEqual(await flash.read(0, 600, atEnd), pattern(600));
  });

  it("reports progress that rises to the total", async () => {
    const { flash } = await rig("LE25S161");
    for (const [method, argument] of [
      ["erase", 20 * KiB],
      ["write", pattern(20 * KiB)],
      ["read", 20 * KiB],
    ]) {
      const seen = [];
      await flash[method](0, argument, { onProgress: (...report) => seen.push(report) });
      assert.ok(seen.length > 2 && seen.every(([done], i) => !i || done > seen[i - 1][0]));
      assert.deepEqual(seen.at(-1), [20 * KiB, 20 * KiB]);
    }
  });
});

describe("partition", () => {
  it("keeps to its bounds, while others use the chip", async () => {
    const { chip, flash } = await rig("TH25D-20LA");
    const first = partition(flash, 4096, 8192);
    const inner = partition(partition(flash, 12288, 16384), 4096, 4096);
    await Promise.all([
      first.erase(0, 8192),
      inner.write(1, pattern(600)),
      first.write(8190, pattern(2)),
    ]);
    assert.deepEqual(chip.peek(16385, 600), pattern(600));
    assert.deepEqual(first.readSync(8190, 2), chip.peek(12286, 2));
    assert.equal(inner.offset, 16384);

    chip.resetStats();
    await rejects(first.write(8191, pattern(2)), "RANGE");
    await rejects(first.read(-1, 1), "RANGE");
    await rejects(first.erase(8192, 4096), "RANGE");
    await rejects(first.erase(1, 4096), "ALIGNMENT");
    await rejects(first.write(0, 7), "ARGUMENT");
    throws(() => inner.readSync(0, 4097), "RANGE");
    throws(() => partition(flash, 100, 4096), "ALIGNMENT");
    throws(() => partition(first, 4096, 8192), "RANGE");
    throws(() => partition(flash, 0, 0), "RANGE");
    assert.equal(chip.stats.frames, 0);
  });

  it("can be read-only, and so are its own partitions", async () => {
    const { chip, flash } = await rig("LE25S161");
    const view = partition(partition(flash, 0, 8192, { readOnly: true }), 0, 4096, {
      readOnly: false,
    });
    await rejects(view.write(0, pattern(1)), "PROTECTED");
    throws(() => view.eraseSync(0, 4096), "PROTECTED");
    assert.deepEqual(await view.read(0, 2), blank(2));
    assertUnchanged(chip);
  });
});
