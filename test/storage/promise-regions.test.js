import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { formatLog, openLog } from "spi-nor/log";
import { openUpdates } from "spi-nor/ota";
import { formatSettings, openSettings } from "spi-nor/settings";
import { after, pattern, rejects, rig } from "../support/rig.js";
import {
  fill,
  fillSectors,
  HASHES,
  readLog,
  readSettings,
  regionRig,
  stage,
} from "../support/storage.js";
import { memoryRegion, wrapperOf } from "./regions.js";

const CALLS = ["read", "write", "erase"];
const SECTORS = 12;

/** The three promise calls of `region`, each of which starts only after a turn of the event loop. */
function promiseCallsOf(region, clock, spy = () => {}) {
  const call =
    (name) =>
    async (...all) => {
      await after(clock, 1);
      await spy(name, ...all);
      return region[name](...all);
    };
  return Object.fromEntries(CALLS.map((name) => [name, call(name)]));
}

const geometryOf = ({ size, pageSize, sectorSize, eraseSize }) => ({
  size,
  pageSize,
  sectorSize,
  eraseSize,
});
const cannotBlock = () => assert.fail("this region cannot block");

/** Ways to put `calls` in front of a region whose own calls must then never be used. */
const KINDS = {
  "has no Sync calls": (decoy, calls) => ({ ...geometryOf(decoy), ...calls }),
  "has Sync calls that throw": (decoy, calls) => ({
    ...geometryOf(decoy),
    ...calls,
    readSync() {
      throw new Error("not supported");
    },
    writeSync: cannotBlock,
    eraseSync: cannotBlock,
  }),
  "inherits from a partition": (decoy, calls) => Object.assign(Object.create(decoy), calls),
  "is a partition with its calls assigned over": (decoy, calls) => Object.assign(decoy, calls),
  "inherits from a Region of the user's": (decoy, calls) =>
    Object.create(Object.assign(Object.create(wrapperOf(decoy)), calls)),
  "is a copy of a partition of one": (decoy, calls) => ({
    ...partition(wrapperOf(decoy), 0, decoy.size),
    ...calls,
  }),
  "is a proxy": (decoy, calls) =>
    new Proxy(decoy, { get: (_, name) => calls[name] ?? decoy[name] }),
};

/** Uses each store, and gives what they hold. `check` is called whenever a call has resolved. */
async function useStores(region, check = () => {}) {
  const log = await openLog(partition(region, 0, 0x3000));
  const settings = await openSettings(partition(region, 0x3000, 0x2000));
  const updates = await openUpdates(partition(region, 0x6000, 0x6000), HASHES);
  for (const call of [
    () => fill(log, 40),
    () => Promise.all([fillSectors(log, 3.2), settings.set("a", "1"), log.eraseAhead()]),
    ...[1, 2, 3, 4].map((seed) => () => settings.set("pad", pattern(1500, seed))),
    () => stage(updates, pattern(5000)),
    () => updates.boot(),
  ])
    await call().then(check);
  return [await readLog(log), await readSettings(settings), await updates.read(0, 5000)];
}

describe("a Region that does its work in promise calls", () => {
  let direct;
  before(async () => {
    const { region, dump } = await regionRig("LE25S161", SECTORS);
    const dumps = [];
    direct = { held: await useStores(region, () => dumps.push(dump())), dumps };
  });

  for (const [kind, make] of Object.entries(KINDS)) {
    it(`takes every write, before the call resolves, if it ${kind}`, async () => {
      const { region, clock, dump, chip, flash } = await regionRig("LE25S161", SECTORS);
      const decoy = partition(flash, 0x80000, region.size);
      const dumps = [];
      const held = await useStores(make(decoy, promiseCallsOf(region, clock)), () =>
        dumps.push(dump()),
      );
      assert.deepEqual({ held, dumps }, direct);
      assert.ok(chip.peek(0x80000, region.size).every((byte) => byte === 0xff));
    });
  }

  async function promiseRig(sectors, spy) {
    const setup = await regionRig("LE25S161", sectors);
    const calls = promiseCallsOf(setup.region, setup.clock, spy);
    return { ...setup, own: { ...geometryOf(setup.region), ...calls } };
  }

  it("gets the programs and erases that the driver would, in the same order", async () => {
    const changesOf = async (regionOf) => {
      const setup = await promiseRig(SECTORS);
      const changes = [];
      setup.chip.onOperation = ({ kind, address, length }) => changes.push([kind, address, length]);
      await fillSectors(await openLog(regionOf(setup)), 2);
      await (await formatSettings(regionOf(setup))).set("a", "b");
      return changes;
    };
    assert.deepEqual(await changesOf(({ own }) => own), await changesOf(({ region }) => region));
  });

  it("fails only the call in which it fails, and loses nothing that was acknowledged", async () => {
    for (let failAt = 0, failed = true; failed; failAt++) {
      let callsLeft = -1;
      const { own, region } = await promiseRig(2, () => {
        if (callsLeft-- === 0) throw new Error("the link");
      });
      const settings = await openSettings(own);
      await settings.update([["pad", pattern(3000)]]);
      callsLeft = failAt;
      const error = await settings.set("pad", pattern(1100)).catch((failure) => failure);
      failed = callsLeft < 0;
      callsLeft = -1;
      // A read that only gives the event loop a turn may fail unseen.
      const allowed = error ? [3000, 1100] : [1100];
      assert.equal(error?.message ?? "the link", "the link");
      await settings.set("next", "yes");
      const found = await readSettings(await openSettings(region));
      assert.ok(allowed.includes(found.get("pad").length));
      assert.deepEqual(found, await readSettings(settings));
    }
  });

  it("has its worn cells found and passed by", async () => {
    const { own, region, chip, offset } = await promiseRig(4);
    const log = await openLog(own);
    chip.wearOut(offset + 500, 4, { stuckAt: 1 });
    chip.wearOut(offset + 0x1000 + 4040, 4, { stuckAt: 1 });
    const records = await fillSectors(log, 1.5);
    assert.deepEqual(log.wear().retired, [1]);
    assert.deepEqual(await readLog(await openLog(region)), records);
  });

  it("is read anew by each opening, and twice where that could mislead", async () => {
    const { own, region, chip, offset } = await promiseRig(2);
    await fill(await openLog(own), 3);
    const records = await fill(await formatLog(region), 5, 10);
    chip.misread({ address: offset + 90 });
    assert.deepEqual(await readLog(await openLog(own)), records);
  });

  it("is refused without one of those calls", async () => {
    const { flash } = await rig("LE25S161");
    await rejects(openLog({ ...wrapperOf(flash), erase: undefined }), "ARGUMENT");
  });
});

describe("a Region whose Sync calls do as the others", () => {
  it("needs no copy, also where a subclass adds the promise calls", async () => {
    const { read, write, erase, ...blocking } = memoryRegion(2);
    const region = Object.assign(Object.create(blocking), { read, erase, write: cannotBlock });
    const records = await fill(await openLog(region), 3);
    assert.deepEqual(await readLog(await openLog({ ...blocking, read, write, erase })), records);
  });
});
