/** The `files` commands and `inspect` against the real littlefs, in both directions. */

import assert from "node:assert/strict";
import { contentsOf } from "../../dist/lib/src/cli/dump/contents.js";
import { Disk } from "../../dist/lib/src/cli/littlefs/disk.js";
import { callsFor, needLittlefs } from "../support/littlefs.js";
import { json, scratch } from "./command.js";
import { mixedDump, noise, SECTOR } from "./dumps.js";
import {
  bytes,
  filesCommands,
  frozen,
  FROZEN_TREE,
  randomChanges,
  randomTree,
} from "./littlefs-trees.js";

/** LITTLEFS_ROUNDS makes a longer run. */
const ROUNDS = Number(process.env.LITTLEFS_ROUNDS ?? 1);
const BLOCKS = 512;
/**
 * These keep clear of two faults of littlefs itself. With far fewer block cycles it can lose an
 * entry when three pairs move at once, and it cannot patch an inline file larger than its cache.
 */
const SETTINGS = [
  { blockSize: 4096, progSize: 16, cacheSize: 512, blockCycles: 100 },
  { blockSize: 4096, progSize: 2048, cacheSize: 2048, blockCycles: 20 },
  { blockSize: 512, progSize: 1, cacheSize: 64, blockCycles: 10 },
];

describe("cli: files, against the real littlefs", () => {
  const file = scratch();
  const { build, list, extract } = filesCommands(file);
  let programs;
  before(function () {
    programs = needLittlefs(this);
  });

  /** Each program with each disk version, each of `choices`, and a seed. */
  function* runs(choices) {
    let seed = 0;
    for (let round = 0; round < ROUNDS; round++) {
      for (const littlefs of programs) {
        for (const diskVersion of littlefs.diskVersions) {
          for (const choice of choices) {
            const settings = { ...choice, diskVersion };
            const label = `${littlefs.version}, seed ${++seed}, ${JSON.stringify(settings)}`;
            yield { littlefs, settings, seed, label };
          }
        }
      }
    }
  }

  async function assertExtracts(image, tree, label) {
    const result = await extract(image);
    assert.equal(result.status, 0, `${label}: ${result.stderr}`);
    assert.deepEqual(result.tree, tree, label);
  }

  /** Until a change has finished a move, littlefs 2.11 leaves the next name out of a listing. */
  function treeAfterCut(littlefs, image, settings) {
    const copy = Buffer.from(image);
    littlefs.change(
      copy,
      [
        ["mkdir", "new"],
        ["remove", "new"],
      ],
      settings,
    );
    return littlefs.read(copy, settings).tree;
  }

  it("vouches for the frozen image that `files build` must make", () => {
    for (const littlefs of programs) {
      assert.deepEqual(littlefs.read(frozen("built"), { blockSize: 512 }).tree, FROZEN_TREE);
    }
  });

  it("builds images that it reads, counts alike and goes on changing", async () => {
    for (const { littlefs, settings, seed, label } of runs(SETTINGS)) {
      const { blockSize } = settings;
      const tree = randomTree(seed, 100, blockSize);
      const image = await build(tree, BLOCKS * blockSize, "--block-size", `${blockSize}`);
      const blocks = (await list(image)).usage.used / blockSize;
      assert.deepEqual(littlefs.read(image, settings), { tree, blocks }, label);

      littlefs.change(image, randomChanges(tree, seed, 60, blockSize), settings);
      assert.deepEqual(littlefs.read(image, settings).tree, tree, label);
      await assertExtracts(image, tree, label);
    }
  });

  it("reads images that it has made and used, and counts their blocks alike", async () => {
    for (const { littlefs, settings, seed, label } of runs([...SETTINGS, { blockSize: 256 }])) {
      const { blockSize } = settings;
      const tree = randomTree(seed, 60, blockSize);
      const image = littlefs.formatted(BLOCKS * blockSize, settings);
      const calls = [...callsFor(tree), ...randomChanges(tree, seed, 150, blockSize)];
      littlefs.change(image, calls, settings);
      await assertExtracts(image, tree, label);
      const { usage, warnings } = await list(image);
      const { blocks } = littlefs.read(image, settings);
      assert.deepEqual([usage.used, warnings], [blocks * blockSize, []], label);
    }
  });

  it("reads what it reads after a cut at every step, half-done moves included", async () => {
    const start = { "a/": "", "a/in/": "", "a/in/x": "x", "a/long": bytes(1500), "b/": "", c: "c" };
    const calls = [
      ["rename", "a/long", "b/long"],
      ["rename", "a/in", "b/in"],
      ["rename", "c", "b/in/x"],
      ["mkdir", "b/new"],
      ["remove", "a"],
      ["patch", "b/long", 1400, bytes(300)],
    ];
    for (const { littlefs, settings, seed, label } of runs([
      { blockSize: 512, progSize: 128, blockCycles: 10 },
    ])) {
      const before = littlefs.formatted(128 * 512, settings);
      const wear = Array.from({ length: seed * 7 }, (_, i) => ["setattr", "c", bytes(40, i)]);
      littlefs.change(before, [...callsFor(start), ...wear], settings);
      let halfDone = 0;
      for (let cut = 0, ended = false; !ended; cut++) {
        const image = Buffer.from(before);
        ended = littlefs.change(image, calls, { ...settings, cut });
        await assertExtracts(
          image,
          treeAfterCut(littlefs, image, settings),
          `${label}, cut ${cut}`,
        );
        if (new Disk(contentsOf("", image), 0, 512, 128).survey().moved) halfDone++;
      }
      assert.ok(halfDone >= 3, label);
    }
  });

  it("reads what it reads after cuts in random changes", async () => {
    for (const { littlefs, settings, seed, label } of runs(SETTINGS)) {
      const { blockSize } = settings;
      let tree = randomTree(seed, 30, blockSize);
      const image = littlefs.formatted(256 * blockSize, settings);
      littlefs.change(image, callsFor(tree), settings);
      for (let i = 0; i < 4; i++) {
        const calls = randomChanges(tree, seed + i, 20, blockSize);
        littlefs.change(image, calls, { ...settings, cut: (seed * 7 + i * 13) % 40 });
        tree = treeAfterCut(littlefs, image, settings);
        await assertExtracts(image, tree, `${label}, cut ${i}`);
      }
    }
  });

  it("places its images in a dump, also after the superblock has moved", async () => {
    const { dump } = await mixedDump();
    for (const { littlefs, settings, label } of runs([
      { blockSize: 4096, blocks: 16, rewrites: 0 },
      { blockSize: 4096, blocks: 32, rewrites: 2000, blockCycles: 4 },
      { blockSize: 512, blocks: 128, rewrites: 500, blockCycles: 4 },
      { blockSize: 65536, blocks: 16, rewrites: 20 },
    ])) {
      const { blockSize, blocks, rewrites, diskVersion } = settings;
      const image = littlefs.formatted(blockSize * blocks, settings);
      const rewrite = (_, i) => ["write", `${i % 2}`, "littlefs".padEnd(i % 2 ? 3000 : 20)];
      const calls = Array.from({ length: rewrites }, rewrite);
      littlefs.change(image, rewrites ? [...calls, ["mkdir", "folder"]] : [], settings);
      const parts = [dump, Buffer.alloc(SECTOR, 0xff), image, image, noise(SECTOR)];
      const { regions } = await json("inspect", file("dump.bin", Buffer.concat(parts)));
      assert.deepEqual(
        regions
          .slice(3)
          .map((it) => [it.offset, it.blockSize, it.blockCount, it.version, it.problems]),
        [0, image.length].map((at) => [33 * SECTOR + at, blockSize, blocks, diskVersion, []]),
        label,
      );
    }
  });
});
