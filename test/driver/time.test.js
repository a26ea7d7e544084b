import assert from "node:assert/strict";
import { useAsi } from "spi-nor/asi";
import { identity } from "spi-nor/identity";
import { useLanes } from "spi-nor/lanes";
import { otp } from "spi-nor/otp";
import { protection } from "spi-nor/protection";
import { reset } from "spi-nor/reset";
import { openStream } from "spi-nor/stream";
import { useSuspend } from "spi-nor/suspend";
import { after, blank, emulate, KiB, NAMES, open, pattern, rig, seeded } from "../support/rig.js";

/** Ways in which `now` may depart from the true time. */
const READINGS = {
  coarse: () => (time) => Math.floor(time / 1000) * 1000,
  stopped: () => () => 0,
  "set again and again": (random) => (time) => time + (random(3) - 1) * 3600e6,
};

describe("driver: clocks", () => {
  for (const [kind, reading] of Object.entries(READINGS)) {
    for (const [name, asi] of [["LE25S161"], ["TH25D-20LA"], ["TH25D-20LA", "and ASI "]]) {
      it(`${name}: with suspension ${asi ?? ""}a clock that is ${kind} does no harm`, async () => {
        const random = seeded(1);
        const chip = emulate(name, { timing: "maximum" });
        const real = chip.clock;
        const read = reading(random);
        const clock = {
          resolution: 1000,
          now: () => read(real.now()),
          delay: (us) => real.delay(us),
          after: (us, callback) => real.after(us, callback),
        };
        const flash = await open(chip, { clock });
        useSuspend(flash);
        if (asi) useAsi(flash, chip.pins.io1);

        let busy = true;
        const changes = Promise.all([flash.erase(0, 8192), flash.write(0, pattern(2000))]);
        changes.finally(() => (busy = false)).catch(() => {});
        while (busy) {
          real.delay(random(300));
          await flash[random(4) ? "read" : "readSync"](64 * KiB, 4);
          if (!random(8)) await after(real, 1000);
          assert.ok(real.now() < 1e6, "the changes take too long");
        }
        await changes;
        assert.deepEqual(chip.peek(0, 2000), pattern(2000));
      });
    }
  }
});

describe("driver: a call on every turn of the event loop", () => {
  for (const suspending of [false, true]) {
    it(`starves no long call, ${suspending ? "with" : "without"} suspension`, async () => {
      const { flash, clock } = await rig("TH25D-20LA");
      if (suspending) useSuspend(flash);
      for (const long of [
        () => flash.read(0, 64 * KiB),
        () => flash.write(0, pattern(4096)),
        () => flash.erase(0, 4096),
      ]) {
        let done = false;
        const calls = [long().then(() => (done = true))];
        for (let turns = 0; !done; turns++) {
          assert.ok(turns < 2000);
          calls.push(flash.read(128 * KiB, 1));
          // Each turn takes the application some time.
          clock.delay(50);
          await after(clock, 0);
        }
        await Promise.all(calls);
      }
    });
  }
});

/** Each is tried on every chip that has the feature. */
const LONG_USES = {
  protection: async (flash) => {
    const guard = protection(flash);
    await guard.lock("wp");
    await guard.protect(0, flash.size);
    for (let i = 0; i < 20; i++) await guard.read();
    await guard.unprotect({ volatile: true });
    await guard.unprotect();
  },
  OTP: async (flash) => {
    const areas = otp(flash);
    await areas.write(0, 0, pattern(areas.size));
    for (let i = 0; i < 20; i++) await areas.isLocked(0);
    for (let i = 0; i < 20; i++) await areas.read(0, 0, i * 3);
    await areas.erase(0);
  },
  identity: async (flash) => {
    for (let i = 0; i < 200; i++) await identity(flash).deviceId();
    await identity(flash).sfdp(0, 2048);
    for (let i = 0; i < 20; i++) await identity(flash).uniqueId();
  },
  lanes: async (flash) => {
    await useLanes(flash, { continuous: flash.chip.wideReads.some((read) => read.continuous) });
    await flash.write(0, pattern(3000), { verify: true });
    for (const size of [100, 300, 1000])
      for (let i = 0; i < 8; i++) await flash.read(i * size, size);
    await flash.read(0, 8 * KiB);
  },
  stream: async (flash, chip) => {
    await flash.write(0, pattern(3000));
    const stream = openStream(flash, 0, chip.pins.hold);
    for (const size of [1, 150, 20, 6000]) await stream.read(size);
  },
  suspend: async (flash, chip) => {
    useSuspend(flash);
    const erasing = flash.erase(0, 64 * KiB);
    await after(chip.clock, 2000);
    for (let i = 0; i < 20; i++) assert.deepEqual(await flash.read(64 * KiB, 150), blank(150));
    await Promise.all([erasing, flash.write(64 * KiB, pattern(3000))]);
  },
  ASI: async (flash, chip) => {
    useAsi(flash, chip.pins.io1);
    await flash.write(0, pattern(3000), { verify: true });
  },
  reset: (flash) => Promise.all(Array.from({ length: 10 }, () => reset(flash))),
};

describe("optional modules on a slow bus", () => {
  for (const [module, use] of Object.entries(LONG_USES)) {
    it(`${module}: blocks for 5 ms at most, as the core does`, async () => {
      for (const name of NAMES) {
        for (const hz of [100e3, 1e6, 20e6]) {
          const emulator = { timing: "maximum" };
          const { chip, flash, clock } = await rig(name, { hz, lanes: 4, emulator });
          await use(flash, chip).catch((error) => assert.equal(error.code, "UNSUPPORTED", error));
          assert.ok(clock.longestBlock <= 5000, `${name}: ${clock.longestBlock} us at ${hz} Hz`);
        }
      }
    });
  }
});
