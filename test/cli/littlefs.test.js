import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { LITTLEFS, littlefsArguments } from "../support/littlefs.js";
import { json, output, refused, ROOT, scratch } from "./command.js";
import { mixedDump, noise, SECTOR } from "./dumps.js";

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

const name = (text) => [0x001, 1, Buffer.from(text)];
const tail = (first) => [0x601, 0x3ff, words(first, first + 1)];
const geometry = (size, count) => [0x201, 0, words(0x20001, size, count, 255, 2 ** 31 - 1, 1022)];
const superblock = (size, count) => [[0x0ff, 0, Buffer.from("littlefs")], geometry(size, count)];

/** A metadata block of littlefs 2. Each commit is a list of `[type, id, data]`. */
function block(revision, ...commits) {
  let previous = ~0;
  const encode = ([type, id, data]) => {
    const tag = (type << 20) | (id << 10) | data.length;
    const stored = words(tag ^ previous).reverse();
    previous = tag;
    return Buffer.concat([stored, data]);
  };
  const encoded = commits.map((entries, index) => {
    const tagged = [...entries, [0x500, 0x3ff, words(0)]].map(encode);
    const commit = Buffer.concat(index ? tagged : [words(revision), ...tagged]);
    commit.writeInt32LE(~crc32(commit.subarray(0, -4)), commit.length - 4);
    return commit;
  });
  return Buffer.concat(encoded);
}

/** `blocks` maps the number of a block to its bytes. */
function image(blocks, count = 8, size = SECTOR) {
  const bytes = Buffer.alloc(count * size, 0xff);
  for (const [index, contents] of Object.entries(blocks)) bytes.set(contents, index * size);
  return bytes;
}

const root = (revision, ...more) => block(revision, [...superblock(SECTOR, 8), ...more]);
const blank = (sectors) => image({}, sectors);

describe("cli: inspect, on littlefs", () => {
  const file = scratch();
  const inspect = (...parts) => json("inspect", file("dump.bin", Buffer.concat(parts)));
  const places = async (...parts) =>
    (await inspect(...parts)).regions.map(({ offset, size, problems }) => [
      offset / SECTOR,
      size / SECTOR,
      ...problems,
    ]);
  const fresh = image({ 0: root(1), 1: root(2) });

  it("gives the offset and geometry of a file system beside other stores", async () => {
    const { dump } = await mixedDump();
    dump.set(fresh, 23 * SECTOR);
    const { regions, otherData } = await inspect(dump);
    assert.deepEqual(regions[3], {
      ...{ kind: "littlefs", offset: 23 * SECTOR, size: 8 * SECTOR, readable: true, problems: [] },
      ...{ version: "2.1", blockSize: SECTOR, blockCount: 8 },
      ...{ nameMax: 255, fileMax: 2 ** 31 - 1, attrMax: 1022 },
    });
    assert.deepEqual([regions.length, otherData], [4, []]);
    const text = await output("inspect", file("dump.bin"));
    assert.match(text, /^littlefs at 0x017000, 32 KiB\n +offset +94208\n +block_size +4096\n/m);
    assert.match(text, /bs=4096 skip=23 count=8$/m);
  });

  it("tells neighbours apart, with blocks of any size", async () => {
    const sized = (size, count) =>
      image(
        [1, 2].map((revision) => block(revision, superblock(size, count))),
        count,
        size,
      );
    assert.deepEqual(await places(noise(SECTOR), fresh, fresh, sized(256, 32), sized(8192, 4)), [
      [1, 8],
      [9, 8],
      [17, 2],
      [19, 8],
    ]);
  });

  it("finds the start after wear levelling has moved the superblock away", async () => {
    const moved = { 4: root(7), 5: root(8), 0: block(5, [tail(4)]), 1: block(6, [tail(4)]) };
    assert.deepEqual(await places(blank(3), image(moved), blank(8)), [[3, 8]]);
  });

  it("takes the size from the newest whole commit", async () => {
    const grown = block(0, superblock(SECTOR, 4), [geometry(SECTOR, 6)], [geometry(SECTOR, 8)]);
    const older = block(2 ** 32 - 1, superblock(SECTOR, 4));
    assert.deepEqual(await places(image([older, grown])), [[0, 8]]);
    grown[grown.length - 1] ^= 1;
    assert.deepEqual(await places(image([older, grown])), [[0, 6]]);
  });

  it("places it from one of its first blocks, or says that it cannot", async () => {
    for (const first of [0, 1]) {
      const torn = image({ [first]: root(3, tail(4)), 4: block(1, [name("a")]), 5: block(2, []) });
      assert.deepEqual(await places(blank(2), torn, blank(2)), [[2, 8]]);
      assert.deepEqual(await places(image({ [first]: root(3) })), [[0, 8]]);
    }
    assert.deepEqual(await places(blank(2), image({ 1: root(3) }), blank(2)), [
      [2, 8, "its first blocks are not both whole; it may start at 0x003000"],
    ]);
  });

  it("reports a list of metadata that breaks off or loops, and a dump that ends early", async () => {
    for (const next of [0, 4, 2 ** 31]) {
      const [[, , problem]] = await places(image([root(1, tail(next)), root(2, tail(next))]));
      assert.match(problem, /metadata is damaged/);
    }
    assert.match((await places(fresh.subarray(0, 5 * SECTOR)))[0][2], /lacks 12 KiB/);
  });

  it("places the images that littlefs itself has made", async function () {
    if (!LITTLEFS) {
      console.log("skipped: set LITTLEFS to the folder of littlefs's source");
      this.skip();
    }
    const source = join(ROOT, "test/cli/littlefs-image.c");
    execFileSync("cc", [source, ...littlefsArguments(), "-o", file("make")]);
    const { dump } = await mixedDump();
    for (const [blockSize, blockCount, minor, rewrites] of [
      [4096, 16, 0, 0],
      [4096, 32, 1, 2000],
      [512, 128, 0, 500],
      [65536, 16, 1, 20],
    ]) {
      execFileSync(file("make"), [file("image"), blockSize, blockCount, minor, rewrites]);
      const made = readFileSync(file("image"));
      const { regions } = await inspect(dump, blank(1), made, made, noise(SECTOR));
      assert.deepEqual(
        regions
          .slice(3)
          .map((it) => [it.offset, it.blockSize, it.blockCount, it.version, it.problems]),
        [0, made.length].map((at) => [33 * SECTOR + at, blockSize, blockCount, `2.${minor}`, []]),
      );
    }
  });

  it("is not taken in by the word alone", async () => {
    const spoiled = root(1);
    spoiled[30] ^= 1;
    const sizes = [0, 100, 2 ** 31].map((size) => block(1, superblock(size, 1)));
    const dump = image([spoiled, Buffer.from("made by littlefs"), ...sizes]);
    await refused(/and no littlefs/, "inspect", file("a", dump));
  });
});
