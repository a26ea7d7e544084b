/** All the optional modules at once, with bus errors and emergency stops, against a model. */

import assert from "node:assert/strict";
import { useAsi } from "spi-nor/asi";
import { identity } from "spi-nor/identity";
import { useLanes } from "spi-nor/lanes";
import { useLowPower } from "spi-nor/low-power";
import { otp } from "spi-nor/otp";
import { protection } from "spi-nor/protection";
import { emergencyStop, reset } from "spi-nor/reset";
import { openStream } from "spi-nor/stream";
import { useSuspend } from "spi-nor/suspend";
import { after, emulate, KiB, NAMES, pattern, seeded } from "../support/rig.js";
import { BUS_ERRORS, failureOf, faultyPort, isBusError } from "./faulty-port.js";

const RUNS = Number(process.env.SPI_NOR_MODEL_RUNS ?? 40);
const CALLS_PER_RUN = 60;
/** The calls change the first part of the image. Streams read the rest. */
const WORK = 16 * KiB;
const IMAGE = pattern(48 * KiB).fill(0xff, 0, WORK);
const UNKNOWN = -1;

/**
 * What each byte should be, found by replaying the calls in the order made, once their outcomes
 * are known. A change that failed leaves its bytes unknown.
 */
function replay(calls) {
  const model = Array.from(IMAGE);
  for (const { kind, address, length, data, error, value } of calls) {
    if (kind === "read" && !error) assertAgrees(value, model, address);
    if (kind === "erase") model.fill(error ? UNKNOWN : 0xff, address, address + length);
    if (kind !== "write") continue;
    for (let i = 0; i < length; i++)
      model[address + i] = error || model[address + i] !== 0xff ? UNKNOWN : data[i];
  }
  return model;
}

function assertAgrees(bytes, model, address) {
  const wrong = bytes.findIndex((byte, i) => ![UNKNOWN, byte].includes(model[address + i]));
  assert.equal(wrong, -1, `the byte at ${address + wrong} is wrong`);
}

async function plugIn(chip, flash, random) {
  const has = flash.chip;
  if (has.suspend && random(4)) useSuspend(flash);
  if (has.asi && random(2)) useAsi(flash, chip.pins.io1);
  if (has.lowPower && !random(4)) return useLowPower(flash);
  const continuous = has.wideReads.some((read) => read.continuous) && !!random(2);
  if (random(4)) await useLanes(flash, { continuous });
}

/** Each action makes one call. One that has nothing to do on this chip gives nothing. */
function actionsFor({ chip, port, flash, random }) {
  const has = flash.chip;
  const guard = protection(flash);
  const top = guard.areas().find((area) => area.address);
  const transfer = (call, ...args) => {
    const sync = !random(5);
    const options = { verify: !random(3), onProgress: random(6) ? undefined : () => {} };
    const make = async () => flash[sync ? `${call.kind}Sync` : call.kind](...args, options);
    return { ...call, promise: make() };
  };
  /** Where the next write goes in each sector. It starts over only after an erase is asked for. */
  const free = [0, 0, 0, 0];
  let reader;

  const read = () => {
    const [address, length] = [random(WORK + 4 * KiB), random([8, 600, 6000][random(3)])];
    return transfer({ kind: "read", address, length }, address, length);
  };
  const write = () => {
    const sector = random(4);
    const data = pattern(Math.min(random(600), 4096 - free[sector]), random(99));
    const address = sector * 4096 + free[sector];
    free[sector] += data.length;
    return transfer({ kind: "write", address, length: data.length, data }, address, data);
  };
  const erase = () => {
    const sector = random(4);
    const call = transfer(
      { kind: "erase", address: sector * 4096, length: 4096 },
      sector * 4096,
      4096,
    );
    const from = free[sector];
    call.promise.then(
      () => free[sector] === from && (free[sector] = 0),
      () => {},
    );
    return call;
  };
  const streamOn = () => {
    if (!has.hold) return;
    if (!reader || reader.failed) {
      port.calm();
      reader = { stream: openStream(flash, WORK, port.pin(chip.pins.hold)) };
    }
    const own = reader;
    const address = own.stream.position;
    const promise = own.stream.read(random(300)).then(
      (bytes) => (assert.ok(!own.failed, "the stream went on past lost bytes"), bytes),
      (error) => ((own.failed = true), Promise.reject(error)),
    );
    return { kind: "read", address, promise, mayBeClosed: true };
  };
  const checked = (promise, expected) => ({
    promise: promise.then((value) => assert.deepEqual(value, expected)),
  });
  const stop = () => {
    try {
      if (has.reset) emergencyStop(flash);
    } catch (error) {
      assert.ok(isBusError(error), error.stack);
    }
  };
  const volatile = () => ({ volatile: !!has.protection.volatile && !!random(2) });

  return [
    ...[read, read, read, read, read, write, write, write, erase, erase, streamOn, streamOn],
    () => ({ promise: guard.protect(top.address, top.length, volatile()) }),
    () => ({ promise: guard.unprotect(volatile()) }),
    () => ({ promise: flash.sleep() }),
    () => has.reset && { promise: reset(flash) },
    () => has.otp && checked(otp(flash).read(0, 0, 4), new Uint8Array(4).fill(0xff)),
    () => has.sfdp && checked(identity(flash).sfdp(0, 2), Uint8Array.of(0x53, 0x46)),
    stop,
    () => (stop(), stop()),
  ];
}

async function runModel(name, seed) {
  const random = seeded(seed);
  const chip = emulate(name, { seed, image: IMAGE, timing: "random", floating: seed % 2 });
  const port = faultyPort(chip, { lanes: 4 });
  const flash = await port.open({ sleepAfterMs: random(2) ? 2 : undefined });
  await plugIn(chip, flash, random);
  const actions = actionsFor({ chip, port, flash, random });

  const calls = [];
  const endings = [];
  for (let i = 0; i < CALLS_PER_RUN; i++) {
    if (!random(5)) port.plan(random(12), Object.values(BUS_ERRORS)[random(2)]);
    const call = actions[random(actions.length)]();
    if (call) {
      calls.push(call);
      const ending = failureOf(call.promise.then((value) => (call.value = value)));
      endings.push(ending.then((error) => (call.error = error)));
    }
    if (random(2)) await after(chip.clock, random([1, 3000, 20e3][random(3)]));
  }
  await Promise.all(endings);
  port.calm();

  for (const { error, mayBeClosed } of calls.filter((call) => call.error)) {
    const expected = error.code === "ABORTED" || (mayBeClosed && error.code === "CLOSED");
    assert.ok(expected || isBusError(error), error.stack);
  }
  assertAgrees(await flash.read(0, IMAGE.length), replay(calls), 0);
  await flash.erase(0, 4096, { verify: true });
  await flash.close();
  assert.deepEqual([chip.selected, chip.otpMode, chip.continuousRead], [false, false, false]);
  assert.deepEqual(chip.breaches, []);
  return { done: calls.filter((call) => !call.error).length, struck: port.struck };
}

describe("all the optional modules together", () => {
  for (const name of NAMES) {
    it(`${name}: calls act as if made in order, whatever fails or is stopped`, async () => {
      let [done, struck] = [0, 0];
      for (let seed = 0; seed < RUNS; seed++) {
        const run = await runModel(name, seed).catch((error) => {
          error.message = `seed ${seed}: ${error.message}`;
          throw error;
        });
        done += run.done;
        struck += run.struck;
      }
      assert.ok(
        done > 15 * RUNS && struck > 2 * RUNS,
        `${done} calls ended well, ${struck} errors`,
      );
    });
  }
});
