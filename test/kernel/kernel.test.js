import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { EmulatedChip, TEARS } from "spi-nor/emulator";
import { formatLog, openFlash, openLog, openSettings } from "spi-nor/lite";
import { logRecord, plainRun } from "../../dist/lib/src/lite/kernel.js";
import * as journal from "../../dist/lib/src/storage/journal/format.js";
import * as log from "../../dist/lib/src/storage/log/format.js";
import { SOURCES_SHA256 } from "../../dist/lib/targets/espruino/kernel/thumb.js";
import { digestOfSources } from "../../tools/kernel.js";
import { NAMES, pattern, plainBus, seeded, send } from "../support/rig.js";
import { HostKernel } from "./host.js";

const hex = (bytes) => (bytes ? Buffer.from(bytes).toString("hex") : "");

/** Each strikes the next call, or lasts until the one after it. */
const FAULTS = {
  misread: (chip, random) => chip.misread({ skip: random(3) }),
  "worn cell": (chip, random) => chip.wearOut(random(0x6000), 64, { stuckAt: random(2), bits: 3 }),
  "stuck SO": (chip, random) => chip.stickOutput(random(2)),
  dip: (chip, random) =>
    chip.dipPower({
      after: random(600),
      duration: random(2) * 300,
      tear: TEARS[random(TEARS.length)],
    }),
  "port error": (_, random, port) => (port.failsAfter = random(8)),
  "busy for ever": (_, random, port) => (port.busyStatus = [0x03, 0xff][random(2)]),
  protection(chip) {
    send(chip, [0x06], [0x01, 0x1c]);
    chip.clock.delay(100e3);
  },
};

/** Gives every frame and every result of a seeded series of calls, with faults among them. */
function history(name, seed, withKernel) {
  const random = seeded(seed);
  const chip = new EmulatedChip(name, { seed, floating: seed % 2 });
  const inner = plainBus(chip, undefined, 1e6);
  const events = [];
  const port = {};
  const transfer = (head, data, reply) => {
    if (port.failsAfter-- === 0) throw new Error("the port failed");
    inner.transfer(head, data, reply);
    if (data && port.busyStatus) port.status = port.busyStatus;
    if (head[0] === 0x05 && port.status) reply[0] = port.status;
    events.push(`${hex(head)} ${hex(data)} ${hex(reply)}`);
  };
  const flash = openFlash({
    bus: withKernel({ hz: inner.hz, transfer }, chip.clock),
    clock: chip.clock,
  });
  const settings = openSettings(flash, 0, 0x2000);
  let records = openLog(flash, 0x2000, 0x3000);
  const bytes = () =>
    pattern([1, 16, 200, 246, 600][random(5)], seed).fill([0, 0xff, 7][random(3)], -1);
  let free = 0x5000;
  const calls = [
    ...Array(6).fill((i) => records.append(bytes(), i)),
    () => settings.set(`key${random(3)}`, bytes()),
    () => flash.write(((free += 700) % 0x3000) + 0x5000, bytes()),
    () => flash.erase(0x5000, 4096),
    () => void (records = (random(4) ? openLog : formatLog)(flash, 0x2000, 0x3000)),
    () => records.forEach(({ id }) => void events.push(id), { onDamage: (id) => events.push(-id) }),
  ];

  const outcomes = new Set();
  for (let i = 0; i < 60; i++) {
    const fault = Object.keys(FAULTS)[random(20)];
    if (fault) FAULTS[fault](chip, random, port);
    try {
      events.push(calls[random(calls.length)](i));
    } catch (error) {
      events.push(error.message);
      outcomes.add(error.code ?? error.message);
    }
    chip.stickOutput(undefined);
    port.busyStatus = port.status = port.failsAfter = undefined;
    if (fault) chip.clock.delay(400e3);
    if (fault === "protection") send(chip, [0x06], [0x01, 0]);
    if (fault) chip.clock.delay(100e3);
  }
  return { events, outcomes };
}

describe("the native kernel", () => {
  let kernel;
  before(() => (kernel = new HostKernel()));
  after(() => kernel.close());

  it("has Thumb code that was made from today's source", () => {
    assert.equal(SOURCES_SHA256, digestOfSources(), "run `npm run build:kernel`");
  });

  it("puts the frames of the plain form on the wire, and fails as that does", () => {
    const met = new Set();
    for (let seed = 0; seed < 8; seed++) {
      const name = NAMES[seed >> 1];
      const plain = history(name, seed, (bus) => bus);
      const native = history(name, seed, (bus, clock) => kernel.addTo(bus, clock));
      const first = plain.events.findIndex((event, i) => event !== native.events[i]);
      const around = ({ events }) => events.slice(Math.max(first - 3, 0), first + 2);
      assert.deepEqual(around(native), around(plain), `${name}, seed ${seed}`);
      assert.equal(native.events.length, plain.events.length);
      for (const outcome of plain.outcomes) met.add(outcome);
    }
    assert.deepEqual([...met].sort(), [
      "NO_CHIP",
      "PROTECTED",
      "TIMEOUT",
      "VERIFY",
      "the port failed",
    ]);
  });

  const crc = (bytes, from, to) => crc32(bytes.subarray(from, to));
  const RECORDS = {
    log: [
      log.FRAMING,
      (random, place) =>
        random(4)
          ? logRecord(place, log.SHORT | (random(1e6) << 1), pattern(random(40), place))
          : logRecord(place, 1 << 4, pattern(256 + random(40), place), 0.5),
    ],
    journal: [
      journal.FRAMING,
      (random, place) => journal.encodeRecord(pattern(random(300), place), 0, place, crc),
    ],
  };
  for (const [format, [framing, recordFor]] of Object.entries(RECORDS)) {
    it(`finds the plain form's runs in a ${format}, whole, damaged or cut off`, () => {
      const random = seeded(3);
      let runs = 0;
      for (let round = 0; round < 400; round++) {
        // Some places pass 2^30, where the CRC's salt wraps, and 2^32.
        const place = [0, 2 ** 30 - 100, 2 ** 32 - 100, 2 ** 40][random(4)] + random(50);
        const parts = [];
        for (let at = 0; parts.length < 8; at += parts.at(-1).length)
          parts.push(recordFor(random, place + at));
        const whole = Buffer.concat(parts);
        const bytes = whole.subarray(0, random(2) ? whole.length : 1 + random(whole.length));
        if (random(2)) bytes[random(bytes.length)] ^= 1 << random(8);
        const at = random(2) * parts[0].length;
        const run = plainRun(bytes, at, place, framing);
        assert.equal(kernel.runAt(bytes, at, place, framing.checkedFrom), run);
        if (run) runs++;
      }
      assert.ok(runs > 200 && runs < 400, `${runs}`);
    });
  }
});
