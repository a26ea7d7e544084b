import { useLanes } from "spi-nor/lanes";
import { useLowPower } from "spi-nor/low-power";
import { useSuspend } from "spi-nor/suspend";
import { after, KiB, NAMES, pattern, rig } from "../test/support/rig.js";
import { figure, section, timed } from "./report.js";

const SIZE = 64 * KiB;
const DATA = pattern(SIZE);
const wire = (bytes) => (bytes * 8) / 20;

/** Typical microseconds for a page and for 64 KiB, from the datasheets. */
const TYPICAL = {
  LE25S161: { page: 400, block: 15e3 },
  LE25S80FD: { page: 800, block: 80e3 },
  "TH25D-20LA": { page: 1300, block: 10e3 },
  GPR25L1603E: { page: 1400, block: 700e3 },
};

/** The least time for 64 KiB: the commands that cannot be avoided, and the chip's busy time. */
export const limitsOf = (name) => ({
  erase: wire(1 + 4) + TYPICAL[name].block,
  program: 256 * (wire(1 + 4 + 256) + TYPICAL[name].page),
  read: wire(4 + SIZE),
});

async function throughput(name) {
  const { flash, clock } = await rig(name);
  const jobs = {
    erase: () => flash.erase(0, SIZE),
    program: () => flash.write(0, DATA),
    read: () => flash.read(0, SIZE),
  };
  for (const [job, run] of Object.entries(jobs)) {
    const share = (100 * limitsOf(name)[job]) / (await timed(clock, run));
    figure(`${name} ${job}, share of the limit`, share, "%", { atLeast: job === "read" ? 99 : 95 });
  }
  figure(`${name} longest block`, clock.longestBlock / 1000, "ms", { atMost: 5 });
}

async function laneGain(name, lanes) {
  const { flash, clock } = await rig(name, { lanes, emulator: { image: DATA } });
  const single = await timed(clock, () => flash.read(0, SIZE));
  await useLanes(flash);
  const gain = single / (await timed(clock, () => flash.read(0, SIZE)));
  figure(`${name} read on ${lanes} lanes, against one`, gain, "x", { atLeast: 0.95 * lanes });
}

async function suspendedRead(name) {
  const { flash, clock } = await rig(name, { emulator: { image: DATA } });
  useSuspend(flash);
  let erasing = true;
  let worst = 0;
  flash.erase(SIZE, SIZE).then(() => (erasing = false));
  await after(clock, 1000);
  while (erasing) worst = Math.max(worst, (await timed(clock, () => flash.read(0, 16))) - wire(20));
  figure(`${name} worst wait of a read during an erase`, worst, "µs", { atMost: 250 });
}

async function energy(label, hz, lowPower, job) {
  const { chip, flash } = await rig("LE25S161", { hz });
  if (lowPower) useLowPower(flash);
  await job(flash);
  figure(label, chip.stats.energy, "µJ");
}

export async function benchDriver() {
  section("Driver: 64 KiB, virtual time, typical timing, 20 MHz, 1 ms tick");
  for (const name of NAMES) await throughput(name);
  for (const name of NAMES) await laneGain(name, 2);
  await laneGain("GPR25L1603E", 4);
  for (const name of ["LE25S161", "TH25D-20LA"]) await suspendedRead(name);

  section("Energy: LE25S161, 64 KiB");
  const program = (flash) => flash.write(0, DATA);
  const read = (flash) => flash.read(0, SIZE);
  await energy("program with 02h, 20 MHz", 20e6, false, program);
  await energy("program with 0Ah (low power), 20 MHz", 20e6, true, program);
  await energy("read with 03h (low power), 33.33 MHz", 33.33e6, true, read);
  await energy("read with 0Bh, 70 MHz", 70e6, false, read);
}
