/**
 * Puts the calls that write a chip's registers and OTP areas under faults. A trial is one chip, a
 * history of calls that go well, and one more call, during which the fault strikes.
 */

import assert from "node:assert/strict";
import { EmulatedChip, TEARS } from "spi-nor/emulator";
import { useLanes } from "spi-nor/lanes";
import { otp } from "spi-nor/otp";
import { protection } from "spi-nor/protection";
import { BUS_ERRORS, failureOf, faultyPort, isBusError } from "../driver/faulty-port.js";
import { blank, CHIPS, NAMES, pattern, seeded } from "../support/rig.js";

const AREA_BITS = 0x407c;
const QE = 0x40;
const SRP0 = 0x80;
const SRP1 = 0x100;
const LB1 = 0x800;
const ONE_WAY_BITS = 0x3800;
const IMAGE = pattern(0x2000);
const SERIAL = pattern(40, 2);
const VOLATILE = { volatile: true };

const isGpr = (chip) => chip.name === "GPR25L1603E";
const isTh = (chip) => chip.name === "TH25D-20LA";
const areaBits = (chip) => (isGpr(chip) ? AREA_BITS & ~QE : AREA_BITS);

/**
 * A call has `make`; `holds`, which asserts that it has done what it says; and `bits`, the status
 * bits that it may change. Unless it `passes`, it must still hold after a power cycle.
 */
function protecting(index, how) {
  const area = ({ guard }) => guard.areas().at(index);
  return {
    make: (host) => host.guard.protect(area(host).address, area(host).length, how),
    holds: async (host) => {
      const { address, length } = await host.guard.read();
      assert.deepEqual({ address, length }, area(host));
    },
    bits: areaBits,
    passes: how === VOLATILE,
  };
}

const locking = (lock, how) => ({
  make: ({ guard }) => guard.lock(lock, how),
  holds: async ({ guard }) => assert.equal((await guard.read()).lock, lock),
  bits: () => SRP0 | SRP1,
  passes: how === VOLATILE || lock === "power",
});

const widening = (options, bit) => ({
  make: ({ flash }) => useLanes(flash, options).then((choice) => choice.read),
  holds: async ({ chip, flash }, lanes) => {
    if (isGpr(chip) && (lanes === 4 || !bit)) assert.equal(chip.status & QE, bit);
    assert.deepEqual(await flash.read(0, 64), IMAGE.slice(0, 64));
  },
  bits: (chip) => (isGpr(chip) ? QE : 0),
});

/** On the TH25D-20LA the bytes lie across two pages. */
const serialAt = (flash) => (otp(flash).size > 256 ? 240 : 8);
const otpHolds =
  (bytes) =>
  async ({ flash }) =>
    assert.deepEqual(await otp(flash).read(0, serialAt(flash), bytes.length), bytes);

export const CALLS = {
  protect: protecting(1),
  "protect nearly all": protecting(-2),
  "protect, volatile": protecting(1, VOLATILE),
  unprotect: protecting(0),
  "unprotect, volatile": protecting(0, VOLATILE),
  "lock none": locking("none"),
  "lock none, volatile": locking("none", VOLATILE),
  "lock wp": locking("wp"),
  "lock wp, volatile": locking("wp", VOLATILE),
  "lock power": locking("power"),
  "lock power, volatile": locking("power", VOLATILE),
  "lock permanent": locking("permanent", { permanent: true }),
  "four lanes": widening({}, QE),
  "clear QE": widening({ lanes: 2, clearQuadEnable: true }, 0),
  "OTP write": {
    make: ({ flash }) => otp(flash).write(0, serialAt(flash), SERIAL),
    holds: otpHolds(SERIAL),
    bits: () => 0,
  },
  "OTP erase": {
    make: ({ flash }) => otp(flash).erase(0),
    holds: otpHolds(blank(SERIAL.length)),
    bits: () => 0,
  },
  "OTP lock": {
    make: ({ flash }) => otp(flash).lock(0, { permanent: true }),
    holds: async ({ flash }) => assert.equal(await otp(flash).isLocked(0), true),
    bits: () => LB1,
  },
};

/** Weak cells read well at first, so no driver can tell them from sound ones. */
export const FIRM_TEARS = TEARS.filter((tear) => !["weak", "looks-done"].includes(tear));

const inOperation = (strike) => (number, tear) => (host) => {
  let count = 0;
  host.chip.onOperation = ({ duration }) => {
    if (count++ !== number) return;
    host.port.struck++;
    strike(host.chip, duration / 2, tear);
  };
};

const inFrame = (fault) => (number, detail) => (host) =>
  host.port.plan(number, (proceed, args) => fault(host, proceed, args, detail));

/** Each takes the number of the operation or frame, and a tear or a bit. */
export const FAULTS = {
  cut: inOperation((chip, after, tear) => chip.cutPowerAfter(after, tear)),
  dip: inOperation((chip, after, tear) => chip.dipPower({ after, tear })),
  "dip between frames": inFrame(({ chip }, proceed) => {
    chip.dipPower({ tear: "subset" });
    chip.clock.delay(11e3);
    proceed();
  }),
  misread: inFrame((_, proceed, [, , reply], bit) => {
    proceed();
    if (reply) reply[reply.length - 1] ^= 1 << bit;
  }),
  "error before": inFrame((_, proceed) => BUS_ERRORS["before the frame"](proceed)),
  "error after": inFrame((_, proceed) => BUS_ERRORS["after the frame"](proceed)),
};

/** `wp` is "high", "low", or "held" by the driver. */
async function boot(chip, wp) {
  const port = faultyPort(chip, { lanes: wp === "high" ? 4 : 2 });
  if (wp === "low") chip.pins.wp.write(0);
  const flash = await port.open();
  const guard = protection(flash, { wp: wp === "held" ? chip.pins.wp : undefined });
  return { chip, port, flash, guard };
}

function powerCycle(chip) {
  chip.cutPower();
  chip.resetHost();
  chip.powerOn();
  return chip.status;
}

async function outcomeOf(call, host) {
  const outcome = {};
  const making = async () => (outcome.value = await call.make(host));
  outcome.error = await failureOf(making());
  return outcome;
}

async function prepare({ name, seed = 0, status = 0, wp = "high", history = [] }) {
  const chip = new EmulatedChip(name, { seed, status, image: IMAGE, floating: seed % 2 });
  const host = await boot(chip, wp);
  for (const earlier of history) await outcomeOf(CALLS[earlier], host);
  assert.deepEqual(chip.breaches, []);
  return host;
}

function checkRefusal(error, fault) {
  const refusals = ["PROTECTED", "STATE", "UNSUPPORTED"];
  const afterFault = fault === "misread" ? ["NO_CHIP"] : ["NO_CHIP", "VERIFY"];
  const known = refusals.includes(error.code) || (fault && afterFault.includes(error.code));
  assert.ok(known || isBusError(error), error.stack);
}

async function judge(trial) {
  const call = CALLS[trial.call];
  const twin = await prepare(trial);
  const storedBefore = powerCycle(twin.chip);
  const host = await prepare(trial);
  const { chip, port } = host;
  const before = chip.status;

  const [kind, number, detail] = trial.fault ?? [];
  if (kind) FAULTS[kind](number, detail)(host);
  const { value, error } = await outcomeOf(call, host);
  port.calm();
  chip.onOperation = undefined;
  const fault = port.struck ? kind : undefined;
  const lostPower = /cut|dip/.test(fault);
  if (chip.state === "off") chip.powerOn();
  chip.clock.delay(200e3);

  if (error) checkRefusal(error, fault);
  if (trial.wp === "held") assert.equal(chip.pins.wp.read(), 0, "WP is left high");
  if (error && !fault) assert.equal(chip.status, before, "a refused call changed the status");
  if (!lostPower) {
    const changed = (chip.status ^ before) & ~call.bits(chip) & ~2;
    assert.equal(changed, 0, "other bits in force have changed");
  }
  // The power may have failed after the call's last look at the chip.
  if (!error && !(lostPower && call.passes)) await call.holds(host, value);
  assert.deepEqual(await host.flash.read(0, IMAGE.length), IMAGE, "the array has changed");
  if (!lostPower && fault !== "misread") assert.deepEqual(chip.breaches, []);

  const stored = powerCycle(chip);
  const mayChange = (error && !fault) || /volatile/.test(trial.call) ? 0 : call.bits(chip);
  assert.equal((stored ^ storedBefore) & ~mayChange, 0, "other stored bits have changed");
  const forEver = (status) => (status & ONE_WAY_BITS) | (status & SRP1);
  if (isTh(chip) && !/permanent|OTP lock/.test(trial.call)) {
    assert.equal(forEver(stored), forEver(storedBefore), "something is locked for ever");
  }
  if (!error && !call.passes) await call.holds(await boot(chip, trial.wp), value);
  return { struck: !!fault, error };
}

/** Gives whether the fault struck, and the call's error. */
export async function runTrial(trial) {
  try {
    return await judge(trial);
  } catch (error) {
    error.message = `${JSON.stringify(trial)}: ${error.message}`;
    throw error;
  }
}

function randomTrial(seed) {
  const random = seeded(seed);
  const pick = (list) => list[random(list.length)];
  // The TH25D-20LA has the most to go wrong.
  const name = random(2) ? "TH25D-20LA" : pick(NAMES);
  const { protection: table, quadEnable = 0 } = CHIPS.find((chip) => chip.name === name);
  const status = random(0x10000) & (table.mask | (table.complement ?? 0) | quadEnable | SRP0);
  const calls = Object.keys(CALLS);
  const kind = pick(Object.keys(FAULTS));
  const inOperations = kind === "cut" || kind === "dip";
  return {
    name,
    seed,
    status,
    wp: pick(["high", "low", "held"]),
    history: Array.from({ length: random(4) }, () => pick(calls)),
    call: pick(calls),
    fault: inOperations ? [kind, random(3) >> 1, pick(FIRM_TEARS)] : [kind, random(50), random(8)],
  };
}

/** Runs seeded trials until `faults` have struck, and gives how many that took. */
export async function runRegisterFaults({ seed, faults }) {
  let trials = 0;
  for (let struck = 0; struck < faults; trials++) {
    if ((await runTrial(randomTrial(seed * 1e4 + trials))).struck) struck++;
  }
  return trials;
}
