/**
 * Holds each figure of a chip's description against the emulator, which read the datasheet apart.
 * The commands go past the driver, whose polls leave slack that would hide a figure slightly off.
 */
import assert from "node:assert/strict";
import { LEGACY_CHIPS } from "spi-nor/chips/legacy";
import { Host } from "../emulator/host.js";
import { CHIPS } from "../support/rig.js";

const ADDRESS = [0, 0, 0];

/** A chip that has just been given its longest times, with nothing protected. */
function hostOf(chip, options) {
  return new Host(chip.name, { timing: "maximum", status: 0, hz: 20e6, ...options });
}

/** Each command that keeps the chip busy, as [what it is, its timing, its frame]. */
function timedCommands(chip) {
  const page = new Uint8Array(chip.pageSize);
  const programs = [chip.program, chip.lowPower?.program].filter(Boolean);
  return [
    ...programs.map((it) => ["program", it, [it.opcode, ...ADDRESS, ...page]]),
    ...chip.erases.map((it) => ["erase", it, [it.opcode, ...(it.size < chip.size ? ADDRESS : [])]]),
    ["status write", chip.statusWrite, [0x01, 0]],
  ];
}

function durationOf(chip, frame, timing) {
  const host = hostOf(chip, { timing });
  let measured;
  host.chip.onOperation = ({ duration }) => (measured = duration);
  host.write(...frame);
  host.breached();
  return measured;
}

/** Whether the chip finds the clock too fast for any of what `send` sends. */
function tooFast(chip, hz, send) {
  const host = hostOf(chip, { hz, status: chip.quadEnable ?? 0 });
  send(host);
  const kinds = host.chip.breaches.map(({ kind }) => kind);
  assert.deepEqual([...new Set(kinds)], kinds.length ? ["clock-rate"] : []);
  return kinds.length > 0;
}

function sendWide(host, { opcode, addressLanes, lanes, dummy = 0, modeByte }, data) {
  host.bus.transferWide({
    opcode,
    address: Uint8Array.from(modeByte ? [...ADDRESS, 0xff] : ADDRESS),
    addressLanes,
    dummyClocks: dummy - (modeByte ? 8 / addressLanes : 0),
    dataLanes: lanes,
    ...data,
  });
}

/** Each clock limit, with the commands that the driver sends at up to that rate. */
function clockLimits(chip) {
  const everyday = (host) => {
    host.ask([0x9f], 3);
    host.read(0, 1);
    host.status();
    for (const [, , frame] of timedCommands(chip)) {
      host.write(...frame);
      host.write(chip.erases[0].opcode, ...ADDRESS);
    }
  };
  const wide = (command, send) => [command.opcode, command.maxHz ?? chip.maxHz, send];
  return [
    ["maxHz", chip.maxHz, everyday],
    ["slowReadHz", chip.slowReadHz, (host) => host.ask([0x03, ...ADDRESS], 1)],
    ...(chip.wideReads ?? []).map((it) =>
      wide(it, (host) => sendWide(host, it, { receive: new Uint8Array(1) })),
    ),
    ...(chip.widePrograms ?? []).map((it) =>
      wide(it, (host) => (host.send(0x06), sendWide(host, it, { send: new Uint8Array(1) }))),
    ),
  ];
}

function assertWaitsSuffice(chip) {
  const host = hostOf(chip);
  const sendAndWait = (opcodes, us) => {
    for (const opcode of opcodes) host.send(opcode);
    host.clock.delay(us);
  };
  if (host.chip.commands.some(({ opcode }) => opcode === 0xb9)) {
    sendAndWait([0xb9], chip.wake);
    sendAndWait([0xab], chip.wake);
  } else assert.equal(chip.wake, undefined);
  if (chip.reset !== undefined) sendAndWait([0x66, 0x99], chip.reset);
  host.status();
  host.chip.cutPower();
  host.chip.powerOn();
  // The driver allows a millisecond in any case.
  host.clock.delay(1000 + (chip.powerUp ?? 0));
  host.write(0x01, 0);
  host.breached();
}

describe("the figures of the built-in chips", () => {
  for (const chip of CHIPS) {
    it(`${chip.name}: every typical and longest time is the datasheet's`, () => {
      for (const [what, { typical, max }, frame] of timedCommands(chip)) {
        const measured = ["typical", "maximum"].map((timing) => durationOf(chip, frame, timing));
        assert.deepEqual([typical, max], measured, `${what} ${frame[0].toString(16)}h`);
      }
    });

    it(`${chip.name}: every clock limit is the highest that the chip allows`, () => {
      for (const [what, hz, send] of clockLimits(chip)) {
        assert.ok(hz > 0, `${what} has no limit`);
        const verdicts = [tooFast(chip, hz, send), tooFast(chip, hz + 1e4, send)];
        assert.deepEqual(verdicts, [false, true], `${what} at ${hz} Hz`);
      }
    });

    it(`${chip.name}: its waits for sleep, reset and power-up suffice`, () => {
      assertWaitsSuffice(chip);
    });

    if (!chip.suspend) continue;
    it(`${chip.name}: an erase ends though it is suspended as often as is allowed`, () => {
      const { opcode, resume, latency, interval } = chip.suspend;
      const host = hostOf(chip, { timing: "typical", hz: chip.maxHz });
      host.start(0x20, ...ADDRESS);
      for (let round = 0; round < 1000 && host.chip.state === "busy"; round++) {
        host.send(opcode);
        host.clock.delay(latency);
        assert.notEqual(host.chip.state, "busy");
        host.send(resume);
        host.clock.delay(interval);
      }
      assert.equal(host.chip.state, "standby");
      host.breached();
    });
  }
});

describe("the figures of the parts without SFDP", () => {
  it("are on the safe side of the emulator's", () => {
    for (const chip of LEGACY_CHIPS) {
      for (const [what, { max }, frame] of timedCommands(chip)) {
        assert.ok(max >= durationOf(chip, frame, "maximum"), `${chip.name}: ${what}`);
      }
      for (const [what, hz, send] of clockLimits(chip)) {
        assert.ok(hz > 0 && !tooFast(chip, hz, send), `${chip.name}: ${what}`);
      }
      assertWaitsSuffice(chip);
    }
  });

  // No one datasheet holds for all revisions, so the margins themselves are the promise.
  it("keep the margins that docs/chips.md states", () => {
    for (const chip of LEGACY_CHIPS) {
      const bytewise = chip.pageSize === 1;
      const { maxHz, slowReadHz, program, statusWrite, wake, powerUp, erases } = chip;
      assert.deepEqual(
        [maxHz, slowReadHz, program.max, statusWrite.max, wake, powerUp],
        [50e6, 20e6, bytewise ? 1e3 : 10e3, 1e6, bytewise ? undefined : 100, 10e3],
      );
      for (const { size, max } of erases) assert.equal(max, 1e6 + 100 * size);
    }
  });
});
