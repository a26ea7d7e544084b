/** The full edition over the C kernel, against its own plain forms. */

import assert from "node:assert/strict";
import { openFlash, partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { useLowPower } from "spi-nor/low-power";
import { protection } from "spi-nor/protection";
import { openSettings } from "spi-nor/settings";
import { withKernel } from "../../dist/lib/src/driver/features/kernel.js";
import { HostKernel } from "../kernel/host.js";
import { CHIPS, emulate, NAMES, pattern, plainBus } from "../support/rig.js";
import { fill, fillSectors, readSettings, readWithDamage } from "../support/storage.js";

const [PROGRAM, WRITE_DISABLE, READ_STATUS] = [0x02, 0x04, 0x05];
const [READ_ID, READ_STATUS_HIGH] = [0x9f, 0x35];

/** The kernel's blank check reads 512 bytes at a time, so a longer reading counts as several. */
function described(head, data, reply) {
  if (!(reply?.length > 512)) return [`${head} | ${data} | ${reply?.length}`];
  const rest = Uint8Array.of(head[0], head[1], head[2] + 2, ...head.subarray(3));
  return [`${head} | ${data} | 512`, ...described(rest, data, reply.subarray(512))];
}

describe("the full edition with the native kernel", function () {
  this.timeout(60e3);
  let host;
  before(() => (host = new HostKernel()));
  after(() => host.close());

  /** Runs `work` with and without the kernel. Gives how often the kernel wrote. */
  async function assertSame(name, work, { frames: compareFrames } = {}) {
    let writes = 0;
    const run = async (native) => {
      const chip = emulate(name);
      const frames = [];
      const port = { alter: () => false };
      const inner = plainBus(chip);
      const plain = {
        hz: inner.hz,
        transfer(head, data, reply) {
          if (!port.alter(head, reply, inner)) inner.transfer(head, data, reply);
          // How often the status and the ID are asked for depends on the pauses.
          if (![READ_STATUS, READ_STATUS_HIGH, READ_ID].includes(head[0]))
            frames.push(...described(head, data, reply));
        },
      };
      const bus = native ? host.addTo(plain, chip.clock) : plain;
      const counted = (facts) => {
        const kernel = bus.nativeKernel(facts);
        return { ...kernel, write: (...all) => (writes++, kernel.write(...all)) };
      };
      const flash = await openFlash({ bus, clock: chip.clock, chips: CHIPS });
      if (native) withKernel(flash, counted);
      const outcome = await work(flash, chip, port).catch(({ code }) => code);
      return { outcome, bytes: chip.peek(0, 0x8000), frames: compareFrames && frames };
    };
    const plain = await run(false);
    assert.deepEqual(await run(true), plain);
    return { writes, outcome: plain.outcome };
  }

  const openedLog = async (flash) => {
    const log = await openLog(partition(flash, 0, 0x3000));
    await fill(log, 2);
    return log;
  };

  for (const name of NAMES) {
    it(`${name}: sends the same programs and readings`, async () => {
      const { writes } = await assertSame(
        name,
        async (flash) => {
          for (const verify of [false, true])
            await flash.write(0x7000 + 0x800 * verify + 3, pattern(700), { verify });
          const log = await openLog(partition(flash, 0, 0x3000));
          await fill(log, 40);
          const settings = await openSettings(partition(flash, 0x3000, 0x2000));
          await settings.set("a", pattern(300));
          return [await readWithDamage(log), await readSettings(settings)];
        },
        { frames: true },
      );
      assert.ok(writes > 60, `${writes}`);
    });
  }

  it("passes worn cells by, and finds damage, in the same way", async () => {
    const { outcome } = await assertSame("LE25S161", async (flash, chip) => {
      const log = await openedLog(flash);
      chip.wearOut(600, 4, { stuckAt: 1 });
      chip.wearOut(0x1800, 1, { stuckAt: 0 });
      await fillSectors(log, 0.9);
      chip.poke(0x2200, Uint8Array.of(0));
      return [await readWithDamage(log), log.wear().retired];
    });
    assert.deepEqual([outcome[0].damage.length, outcome[1]], [1, [1]]);
  });

  const FAULTS = {
    NO_CHIP: (_, chip) => chip.cutPower(),
    PROTECTED: (flash) => protection(flash).protect(0, flash.size),
    VERIFY: (_, __, port) => (port.alter = ([opcode]) => opcode === PROGRAM),
    TIMEOUT(_, __, port) {
      let programmed = false;
      port.alter = ([opcode], reply) => {
        programmed ||= opcode === PROGRAM;
        return programmed && opcode === READ_STATUS && reply.fill(3);
      };
    },
  };
  for (const [code, cause] of Object.entries(FAULTS)) {
    it(`fails with ${code} where the plain form does`, async () => {
      for (const call of [(log) => log.append("x", 0), (_, flash) => flash.write(0x7000, "x")]) {
        const { outcome } = await assertSame("LE25S161", async (flash, chip, port) => {
          const log = await openedLog(flash);
          await cause(flash, chip, port);
          return call(log, flash);
        });
        assert.equal(outcome, code);
      }
    });
  }

  it("tells a chip that ignores writes without a sign", async () => {
    const { outcome } = await assertSame("LE25S161", async (flash, _, port) => {
      const log = await openedLog(flash);
      port.alter = ([opcode], __, inner) =>
        opcode === PROGRAM && !inner.transfer(Uint8Array.of(WRITE_DISABLE));
      return log.append("x", 0).catch(({ message }) => message);
    });
    assert.match(outcome, /ignores writes/);
  });

  it("leaves programming to a module that changes it", async () => {
    const work = async (flash) => (await useLowPower(flash), fill(await openedLog(flash), 3));
    assert.equal((await assertSame("LE25S161", work, { frames: true })).writes, 0);
  });
});
