import assert from "node:assert/strict";
import { openFlash } from "spi-nor";
import { GPR25L1603E, LE25S161, TH25D20LA } from "spi-nor/chips";
import {
  blank,
  CHIPS,
  emulate,
  NAMES,
  open,
  pattern,
  plainBus,
  rejects,
  send,
} from "../support/rig.js";

const DATA = pattern(16);
const wideRead = (chip, opcode, lanes, mode, dummyClocks) =>
  chip.bus({ lanes }).transferWide({
    opcode,
    address: Uint8Array.of(0, 0, 0, mode),
    addressLanes: lanes,
    dummyClocks,
    dataLanes: lanes,
    receive: new Uint8Array(2),
  });

const erasing = (chip) => send(chip, [0x06], [0x20, 0, 0x10, 0]);
const programming = (chip) => send(chip, [0x06], [0x02, 0, 0x20, 0, ...DATA]);
const suspending = (start, opcode) => (chip) => {
  start(chip);
  send(chip, [opcode]);
};
const erased = (chip) => assert.deepEqual(chip.peek(0x1000, 4096), blank(4096));
const programmed = (chip) => assert.deepEqual(chip.peek(0x2000, 16), DATA);

/** What a reset of the host can leave: which chips, how to get there, and what must come of it. */
const STATES = {
  standby: [NAMES, () => {}],
  "power just applied": [NAMES, (chip) => (chip.cutPower(), chip.powerOn())],
  asleep: [NAMES, (chip) => send(chip, [0xb9])],
  waking: [NAMES, (chip) => (send(chip, [0xb9]), chip.clock.delay(20), send(chip, [0xab]))],
  "write-enabled": [NAMES, (chip) => send(chip, [0x06])],
  erasing: [NAMES, erasing, erased],
  "erasing the whole chip": [NAMES, (chip) => send(chip, [0x06], [0xc7]), erased],
  programming: [NAMES, programming, programmed],
  "erase suspended (B0h)": [["LE25S161"], suspending(erasing, 0xb0), erased],
  "program suspended (B0h)": [["LE25S161"], suspending(programming, 0xb0), programmed],
  "erase suspended (75h)": [["TH25D-20LA"], suspending(erasing, 0x75), erased],
  "program suspended (75h)": [["TH25D-20LA"], suspending(programming, 0x75), programmed],
  "programming inside a suspended erase": [
    ["TH25D-20LA"],
    (chip) => (suspending(erasing, 0x75)(chip), chip.clock.delay(30), programming(chip)),
    (chip) => (erased(chip), programmed(chip)),
  ],
  "reset half sent": [["LE25S161", "TH25D-20LA"], (chip) => send(chip, [0x66])],
  "dual continuous read": [["TH25D-20LA"], (chip) => wideRead(chip, 0xbb, 2, 0x20, 0)],
  "quad continuous read": [
    ["GPR25L1603E"],
    (chip) => {
      send(chip, [0x06], [0x01, 0x40]);
      chip.clock.delay(100e3);
      wideRead(chip, 0xeb, 4, 0xa5, 4);
    },
  ],
  "OTP mode": [["GPR25L1603E"], (chip) => send(chip, [0xb1])],
  "programming in OTP mode": [
    ["GPR25L1603E"],
    (chip) => send(chip, [0xb1], [0x06], [2, 0, 0, 0, 1]),
  ],
};

describe("driver: open", () => {
  for (const [state, [names, enter, check]] of Object.entries(STATES)) {
    it(`opens a chip that is left: ${state}`, async () => {
      for (const name of names) {
        for (const floating of [0, 1]) {
          const chip = emulate(name, { floating, timing: "maximum", image: pattern(0x2000) });
          enter(chip);
          chip.resetHost();
          chip.resetStats();
          const flash = await open(chip);
          assert.equal(flash.chip.name, name);
          assert.deepEqual([chip.state, chip.status & 3, chip.otpMode], ["standby", 0, false]);
          assert.equal(chip.stats.statusWrites, 0);
          check?.(chip);
          assert.deepEqual(await flash.read(0, 32), chip.peek(0, 32));
          await flash.write(0x3000, DATA, { verify: true });
        }
      }
    });
  }

  it("waits for a live chip whose status reads FFh", async () => {
    const chip = emulate("GPR25L1603E", { status: 0xfc, timing: "maximum" });
    send(chip, [0x06], [0x01, 0xfc]);
    assert.equal(chip.status, 0xff);
    assert.equal((await open(chip)).chip.name, "GPR25L1603E");
  });

  it("sends only FFh, ABh, 05h and 9Fh to a chip that it does not know", async () => {
    const chip = emulate("GPR25L1603E");
    const sent = new Set();
    const bus = plainBus(chip, (head) => sent.add(head[0]));
    const opening = openFlash({ bus, clock: chip.clock, chips: [LE25S161, TH25D20LA] });
    await rejects(opening, "UNKNOWN_CHIP", /c22415/);
    assert.deepEqual(
      [...sent].sort((a, b) => a - b),
      [0x05, 0x9f, 0xab, 0xff],
    );
  });

  for (const level of [0, 1]) {
    it(`gives NO_CHIP in bounded time when SO reads ${level}`, async () => {
      const chip = emulate("LE25S161", { floating: level });
      chip.cutPower();
      await rejects(open(chip), "NO_CHIP", /wiring/);
      assert.ok(chip.clock.now() < 110e3);
    });
  }

  it("knows the TH25D-20LA by its manufacturer and SFDP, or by name", async () => {
    const renumbered = await open(emulate("TH25D-20LA", { jedecId: [0xeb, 0x40, 0x12] }));
    assert.deepEqual([renumbered.chip, renumbered.jedecId], [TH25D20LA, 0xeb4012]);
    await rejects(open(emulate("LE25S161", { jedecId: [0xeb, 0x60, 0x12] })), "UNKNOWN_CHIP");
    const rebranded = emulate("TH25D-20LA", { jedecId: [0xba, 0x60, 0x12] });
    await rejects(open(rebranded), "UNKNOWN_CHIP", /ba6012/);
    assert.equal((await open(rebranded, { chip: TH25D20LA })).size, 0x40000);
  });

  it("refuses a rate above the chip's limit", async () => {
    for (const description of CHIPS) {
      const chip = emulate(description.name);
      await rejects(
        open(chip, { hz: description.maxHz + 1, chips: [description] }),
        "UNSUPPORTED",
        /Hz/,
      );
      assert.equal(chip.stats.frames, 0);
    }
    const slower = emulate("LE25S80FD");
    await rejects(open(slower, { hz: 50e6 }), "UNSUPPORTED", /LE25S80FD/);
    // The chip has to be asked what it is before its limit is known.
    assert.ok(slower.breaches.splice(0).every((breach) => breach.kind === "clock-rate"));
  });

  it("refuses options that make no sense", async () => {
    const chip = emulate("GPR25L1603E");
    const good = { bus: chip.bus(), clock: chip.clock, chips: [GPR25L1603E] };
    const bad = [
      { bus: undefined },
      { clock: undefined },
      { chips: [] },
      { bus: { hz: NaN } },
      { sleepAfterMs: -1 },
      { sleepAfterMs: NaN },
    ];
    for (const change of bad) await rejects(openFlash({ ...good, ...change }), "ARGUMENT");
    await rejects(openFlash(), "ARGUMENT");
    assert.equal(chip.stats.frames, 0);
  });
});
