import assert from "node:assert/strict";
import { LEGACY_CHIPS } from "spi-nor/chips/legacy";
import { EmulatedChip } from "spi-nor/emulator";
import { openFlash } from "spi-nor/lite";
import {
  assertUnchanged,
  blank,
  emulate,
  NAMES,
  pattern,
  plainBus,
  send,
  throws,
} from "../support/rig.js";
import { excuse, open, rig } from "./rig.js";

const ERASE = [[0x06], [0x20, 0, 0, 0]];

function suspendedBy(opcode) {
  return (chip) => {
    send(chip, ...ERASE);
    chip.clock.delay(1000);
    send(chip, [opcode]);
    chip.clock.delay(100);
  };
}

function continuousRead(opcode, lanes, mode, dummyClocks) {
  return (chip) => {
    if (lanes === 4) send(chip, [0x06], [0x01, 0x40]);
    chip.clock.delay(100e3);
    const frame = { opcode, addressLanes: lanes, dataLanes: lanes, dummyClocks };
    const address = Uint8Array.of(0, 0, 0, mode);
    chip.bus({ lanes }).transferWide({ ...frame, address, receive: new Uint8Array(1) });
  };
}

/** What a reset of the host can leave. Where an erase was under way, it must be seen to end. */
const STATES = [
  ...NAMES.flatMap((name) => [
    [name, "asleep", (chip) => send(chip, [0xb9]) ?? chip.clock.delay(500)],
    [name, "write-enabled", (chip) => send(chip, [0x06])],
    [name, "erasing", (chip) => send(chip, ...ERASE), true],
  ]),
  ["LE25S161", "erasing itself whole", (chip) => send(chip, [0x06], [0xc7]), true],
  ["LE25S161", "suspended", suspendedBy(0xb0), true],
  ["TH25D-20LA", "suspended", suspendedBy(0x75), true],
  ["TH25D-20LA", "in a continuous read", continuousRead(0xbb, 2, 0x20, 0)],
  ["GPR25L1603E", "in a continuous read", continuousRead(0xeb, 4, 0xa5, 4)],
  ["GPR25L1603E", "in OTP mode", (chip) => send(chip, [0xb1])],
];

describe("lite: opening", () => {
  for (const [name, state, enter, erases] of STATES) {
    it(`finds a ${name} that is ${state}`, () => {
      const chip = emulate(name);
      chip.clock.delay(10e3);
      chip.poke(0, pattern(16));
      enter(chip);
      const flash = open(chip);
      assert.deepEqual(
        [flash.size, flash.read(0, 16)],
        [chip.size, erases ? blank(16) : pattern(16)],
      );
      flash.write(0x1000, "works");
    });
  }

  const withId = (id, options) =>
    open(
      new EmulatedChip("LE25S161", { jedecId: [id >> 16, (id >> 8) & 0xff, id & 0xff] }),
      options,
    );

  it("knows common parts by their IDs", () => {
    const MiB = 1 << 20;
    const parts = {
      0xef4018: 16 * MiB,
      0xc84016: 4 * MiB,
      0xc22017: 8 * MiB,
      0xc22538: 16 * MiB,
      0x9d6018: 16 * MiB,
      0x856013: MiB / 2,
    };
    for (const [id, size] of Object.entries(parts)) assert.equal(withId(+id).size, size);
  });

  it("gives each older part that it knows the size in its description", () => {
    const known = LEGACY_CHIPS.filter(({ name }) => /^(W25|GD25|EN25)/.test(name));
    for (const { name, size } of known) {
      const flash = open(emulate(name));
      flash.write(size - 3, "end");
      flash.erase(size - 4096, 4096);
      assert.equal(flash.size, size, name);
    }
  });

  it("opens any other only with a size, and never guesses at one", () => {
    for (const id of [0xef4019, 0x1f4602, 0xbf2541, 0xc22539, 0xef401f]) {
      assert.throws(() => withId(id), {
        code: "UNKNOWN_CHIP",
        message: RegExp(`${id.toString(16)}.*size`),
      });
      assert.equal(withId(id, { size: 0x10000 }).size, 0x10000);
    }
  });

  it("refuses bad options", () => {
    const chip = emulate("LE25S161");
    throws(() => openFlash(), "ARGUMENT");
    throws(() => open(chip, { clock: undefined }), "ARGUMENT");
    throws(() => open(chip, { bus: chip.bus({ hz: 50e6 }) }), "UNSUPPORTED");
    throws(() => open(chip, { sleepAfterMs: 10 }), "UNSUPPORTED");
    throws(() => open(chip, { size: 2 * chip.size }), "RANGE");
    throws(() => open(chip, { size: 5000 }), "ALIGNMENT");
    throws(() => open(chip, { size: "4096" }), "ARGUMENT");
  });

  for (const level of [0, 1]) {
    it(`gives NO_CHIP for every call while SO is stuck at ${level}, and works afterwards`, () => {
      const { chip, flash } = rig();
      const calls = [
        () => flash.read(0, 4),
        () => flash.write(0, [0]),
        () => flash.erase(0, 4096),
        () => flash.wake(),
      ];
      for (const call of [...calls, () => open(chip)]) {
        chip.stickOutput(level);
        throws(call, "NO_CHIP");
        chip.stickOutput(undefined);
        assert.deepEqual(flash.read(0, 4), blank(4));
      }
    });
  }
});

describe("lite: reading, writing and erasing", () => {
  for (const name of NAMES) {
    it(`${name}: moves any range, across pages and sectors`, () => {
      const { chip, flash } = rig(name, { timing: "maximum" });
      flash.write(4000, pattern(1500));
      flash.write(0, []);
      const buffer = new Uint8Array(1500);
      assert.equal(flash.read(4000, buffer), buffer);
      assert.deepEqual(
        [buffer, chip.peek(4000, 1500), flash.read(9, 0)],
        [pattern(1500), pattern(1500), blank(0)],
      );
      flash.erase(0, 8192);
      assert.deepEqual(chip.peek(0, 8192), blank(8192));
    });

    it(`${name}: gives PROTECTED in a protected area, and writes beside it`, () => {
      const { chip, flash } = rig(name);
      send(chip, [0x06], [0x01, 0x04]);
      chip.clock.delay(100e3);
      throws(() => flash.write(chip.size - 1, [1]), "PROTECTED");
      throws(() => flash.erase(chip.size - 4096, 4096), "PROTECTED");
      assert.equal(excuse(chip, "protected"), 2);
      flash.write(0, [1]);
      assert.deepEqual([chip.peek(0, 1)[0], chip.peek(chip.size - 1, 1)[0]], [1, 0xff]);
    });
  }

  it("refuses bad arguments, and changes nothing", () => {
    const { chip, flash } = rig();
    throws(() => flash.write(chip.size - 1, [1, 2]), "RANGE");
    throws(() => flash.write(-1, [1]), "RANGE");
    throws(() => flash.write(0.5, [1]), "RANGE");
    throws(() => flash.write("0", [1]), "ARGUMENT");
    throws(() => flash.write(0, [256]), "ARGUMENT");
    throws(() => flash.write(0, 7), "ARGUMENT");
    throws(() => flash.read(chip.size, 1), "RANGE");
    throws(() => flash.read(0), "ARGUMENT");
    throws(() => flash.erase(0, 100), "ALIGNMENT");
    throws(() => flash.erase(chip.size, 4096), "RANGE");
    assertUnchanged(chip);
  });

  it("reads every change back", () => {
    const { chip, flash } = rig();
    chip.wearOut(300, 1, { stuckAt: 1 });
    chip.wearOut(5000, 1, { stuckAt: 0 });
    throws(() => flash.write(0, new Uint8Array(400)), "VERIFY");
    throws(() => flash.erase(4096, 4096), "VERIFY");
  });

  it("gives TIMEOUT for a chip that stays busy", () => {
    const chip = emulate("LE25S161");
    const bus = chip.bus();
    let stuck = false;
    const transfer = (head, data, reply) => {
      bus.transfer(head, data, reply);
      stuck = head[0] === 0x05 ? stuck : head[0] === 0x02 || head[0] === 0x20;
      if (stuck && reply) reply[0] = 0x03;
    };
    const flash = open(chip, { bus: { hz: bus.hz, transfer } });
    throws(() => flash.write(0, [1]), "TIMEOUT");
    throws(() => flash.erase(0, 4096), "TIMEOUT");
  });

  it("goes on after the port has thrown at any frame of an erase", () => {
    for (let failAt = 0; failAt < 6; failAt++) {
      const chip = emulate("LE25S161");
      let left = -1;
      const flash = open(chip, {
        bus: plainBus(chip, () => assert.notEqual(left--, 0, "the port")),
      });
      left = failAt;
      assert.throws(() => flash.erase(0, 4096), /the port/);
      flash.write(4096, [1]);
    }
  });

  it("sleeps until the next call", () => {
    const { chip, flash } = rig("LE25S80FD");
    for (const call of [() => flash.wake(), () => flash.read(0, 1), () => flash.write(0, [1])]) {
      flash.sleep();
      flash.sleep();
      assert.equal(chip.state, "asleep");
      call();
      assert.notEqual(chip.state, "asleep");
    }
  });
});
