import assert from "node:assert/strict";
import { json, output, refused, scratch } from "./command.js";
import { mixedDump, noise, SECTOR } from "./dumps.js";
import { block, geometry, image, inlineFile, root, superblock, tail } from "./littlefs-blocks.js";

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
      ...{ usage: { size: 8 * SECTOR, used: 2 * SECTOR, free: 6 * SECTOR } },
      ...{ files: 0, directories: 0, warnings: regions[3].warnings },
    });
    assert.deepEqual([regions.length, otherData], [4, []]);
    const text = await output("inspect", file("dump.bin"));
    assert.match(text, /^littlefs at 0x017000, 32 KiB\n +offset +94208\n +block_size +4096\n/m);
    assert.match(text, /bs=4096 skip=23 count=8$/m);
    assert.match(text, /^ +0 files, 0 directories; 8 KiB of 32 KiB used, 24 KiB free$/m);
  });

  it("warns of disk version 2.1, with commands that convert it", async () => {
    const newer = image([1, 2].map((revision) => root(revision, ...inlineFile(1, "a", "text"))));
    const text = await output("inspect", file("a", Buffer.concat([blank(2), newer])));
    assert.match(text, /warning: fileStorage refuses disk version 2\.1/);
    const places = { DUMP: file("a"), files: file("files"), "files.bin": file("files.bin") };
    for (const [, command] of text.matchAll(/"spi-nor files (.*?)"/g)) {
      await output("files", ...command.split(" ").map((word) => places[word] ?? word));
    }
    const [converted] = (await json("inspect", file("files.bin"))).regions;
    assert.deepEqual([converted.version, converted.files, converted.warnings], ["2.0", 1, []]);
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
      const torn = image({
        [first]: root(3, tail(4)),
        4: block(1, inlineFile(0, "a")),
        5: block(2, []),
      });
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

  it("is not taken in by the word alone", async () => {
    const spoiled = root(1);
    spoiled[30] ^= 1;
    const sizes = [0, 100, 2 ** 31].map((size) => block(1, superblock(size, 1)));
    const dump = image([spoiled, Buffer.from("made by littlefs"), ...sizes]);
    await refused(/and no littlefs/, "inspect", file("a", dump));
  });
});
