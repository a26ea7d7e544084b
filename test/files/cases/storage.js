/** littlefs itself on the chip: formats, neighbours, file contents, full regions and memory. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { assertUnchanged, NAMES, rig, seeded, throws } from "../../support/rig.js";
import * as support from "./support.js";

const { assertTree, blankRegion, bytesOf, contentOf, filler, get, OFFSET, put, SECTOR } = support;

export { assertNoBreaches } from "./support.js";

/** A region in RAM with sectors of any size, which fails if a byte is programmed twice. */
function memoryRegion(sectorSize, sectors) {
  const bytes = new Uint8Array(sectorSize * sectors).fill(0xff);
  return {
    size: bytes.length,
    sectorSize,
    readSync: (address, target) => target.set(bytes.subarray(address, address + target.length)),
    eraseSync: (address, length) => bytes.fill(0xff, address, address + length),
    writeSync(address, data) {
      assert.ok(bytes.subarray(address, address + data.length).every((byte) => byte === 0xff));
      bytes.set(data, address);
    },
  };
}

/** Seeded reads, writes and changes of size, mostly at the ends of blocks and of inline files. */
function exerciseFile(mount, blockSize, seed) {
  const random = seeded(seed);
  const edges = [0, blockSize / 8, 2048, blockSize, 2 * blockSize - 4, 3 * blockSize - 12];
  const place = () => Math.max(0, edges[random(6)] + [0, 0, -1, 1, random(600) - 300][random(5)]);
  let files = mount();
  let file = files.openFile({ path: "a", mode: "w+" });
  let model = "";
  for (let step = 0; step < 250; step++) {
    const [at, end] = [place(), place()].sort((a, b) => a - b);
    const action = random(8);
    if (action < 3) {
      const read = support.textOf(file.read(end - at, at));
      assert.equal(read, model.slice(at, end), `step ${step}`);
    } else if (action < 5 && end > at) {
      file.write(bytesOf(filler(end - at, step)), at);
      model = model.slice(0, at).padEnd(at, "\0") + filler(end - at, step) + model.slice(end);
    } else if (action === 5) {
      file.setSize(end);
      model = model.slice(0, end).padEnd(end, "\0");
    } else if (action === 6) {
      file.close();
      files.close();
      files = mount();
      file = files.openFile({ path: "a", mode: "r+" });
    }
    assert.equal(file.status().size, model.length);
  }
  assert.equal(contentOf(file), model);
}

export const cases = {
  async "works beside a log and settings, on every chip"({ fileStorage }) {
    for (const name of NAMES) {
      const { flash } = await rig(name);
      const openAll = async () => ({
        settings: await openSettings(partition(flash, 0, 0x2000)),
        files: fileStorage(partition(flash, 0x2000, 0x10000)),
        log: await openLog(partition(flash, 0x12000, 0x4000)),
      });
      const first = await openAll();
      for (let i = 0; i < 8; i++) {
        // These two are still waiting when the file is written.
        const queued = [first.log.append(Uint8Array.of(i)), first.settings.set("i", `${i}`)];
        put(first.files, "same name", filler(9000, i));
        await Promise.all(queued);
      }
      first.files.close();

      const { settings, files, log } = await openAll();
      const records = [];
      await log.forEach(({ data }) => void records.push(data[0]));
      assert.deepEqual(records, [0, 1, 2, 3, 4, 5, 6, 7]);
      assert.equal(await settings.get("i"), "7");
      assertTree(files, { "same name": filler(9000, 7) });
    }
  },

  async "formats a blank region once, and writes nothing to open or read it"({ fileStorage }) {
    const { chip, region } = await blankRegion();
    const first = fileStorage(region);
    assert.equal(chip.stats.erases, 2);
    put(first, "a", filler(5000));
    first.close();
    chip.resetStats();
    const files = fileStorage(region);
    files.openFile({ path: "a", mode: "r+" }).close();
    assertTree(files, { a: filler(5000) });
    assertUnchanged(chip);
  },

  async "leaves other data alone, unless a format is asked for"({
    fileStorage,
    formatFileStorage,
  }) {
    const oneByte = (at) => (region) => region.writeSync(at, Uint8Array.of(0x7e));
    const fillings = [
      async (region) => (await openLog(region)).append(Uint8Array.of(1)),
      async (region) => (await openSettings(region)).set("secret", "value"),
      (region) => fileStorage(partition(region, 0, 4 * SECTOR)).close(),
      ...[4, 63, 64, SECTOR + 2000, 2 * SECTOR, 8 * SECTOR - 1].map(oneByte),
    ];
    for (const fill of fillings) {
      const { chip, region, image } = await blankRegion(8);
      await fill(region);
      chip.resetStats();
      throws(() => fileStorage(region), "CORRUPT");
      assertUnchanged(chip);

      formatFileStorage(region).close();
      const isSuperblock = (at) => at < 2 * SECTOR && at % SECTOR < 64;
      assert.ok(image().every((byte, at) => byte === 0xff || isSuperblock(at)));
      assertTree(fileStorage(region), {});
    }
  },

  async "gives CORRUPT for a file system that has lost its superblock"({ fileStorage }) {
    const { chip, region } = await blankRegion();
    const files = fileStorage(region);
    put(files, "a", filler(5000));
    files.close();
    region.eraseSync(0, 2 * SECTOR);
    chip.resetStats();
    throws(() => fileStorage(region), "CORRUPT");
    assertUnchanged(chip);
  },

  async "keeps a file's bytes through seeded reads, writes and changes of size"({ fileStorage }) {
    for (const seed of [1, 2, 3]) {
      const { region } = await blankRegion(24, { emulator: { timing: "instant" } });
      exerciseFile(() => fileStorage(region), SECTOR, seed);
    }
  },

  "works on a region of the user's own, whatever its sector size"({ fileStorage }) {
    for (const sectorSize of [256, 1024, 16384]) {
      const region = memoryRegion(sectorSize, 48);
      exerciseFile(() => fileStorage(region), sectorSize, sectorSize);
    }
  },

  "opens after the root directory has worn and moved"({ fileStorage, formatFileStorage }) {
    const region = memoryRegion(256, 16);
    for (let i = 0; i < 1100; i++) {
      const files = fileStorage(region);
      if (i) assert.equal(get(files, "count"), `${i - 1}`);
      put(files, "count", `${i}`);
      files.close();
    }
    assertTree(formatFileStorage(region), {});
  },

  async "gives FULL, undoes that write, and keeps the ones before it"({ fileStorage }) {
    for (const size of [100, 3000, 9000]) {
      const { region } = await blankRegion(8);
      const files = fileStorage(region);
      put(files, "spare", filler(600));
      const file = files.openFile({ path: "a", mode: "w+" });
      let written = "";
      const append = () => {
        file.write(bytesOf(filler(size, written.length)), written.length);
        written += filler(size, written.length);
      };
      throws(() => Array.from({ length: 1000 }, append), "FULL");
      assert.ok(written.length > 5 * (SECTOR - 12) - size, `only ${written.length} bytes fit`);
      throws(append, "FULL");
      throws(() => file.write(bytesOf(filler(8 * SECTOR)), 0), "FULL");
      file.close();
      assertTree(files, { spare: filler(600), a: written });
      throws(() => put(files, "spare", filler(5 * SECTOR)), "FULL");
      assertTree(files, { spare: filler(600), a: written });

      files.delete("a");
      put(files, "b", filler(4 * SECTOR));
      assertTree(files, { spare: filler(600), b: filler(4 * SECTOR) });
    }
  },

  async "keeps unflushed writes whose blocks a failed write has given up"({ fileStorage }) {
    const files = fileStorage((await blankRegion(12)).region);
    const file = files.openFile({ path: "a", mode: "w+" });
    file.write(bytesOf(filler(9000)), 0);
    file.write("patch", 100);
    throws(() => file.write(bytesOf(filler(11 * SECTOR, 1)), 0), "FULL");
    assert.equal(contentOf(file), `${filler(100)}patch${filler(9000).slice(105)}`);
  },

  async "gives FULL when a directory has no room for a name, and can still delete"({
    fileStorage,
  }) {
    const files = fileStorage((await blankRegion(2)).region);
    let count = 0;
    const add = () => files.openFile({ path: `${count++}`.padEnd(200), mode: "w" }).close();
    throws(() => Array.from({ length: 100 }, add), "FULL");
    assert.equal([...files].length, count - 1);
    for (const name of files) files.delete(name);
    add();
    assert.equal([...files].length, 1);
  },

  async "steps around worn blocks"({ fileStorage }) {
    const { chip, region } = await blankRegion();
    const files = fileStorage(region);
    const worn = [3, 4, 9, 12];
    for (const block of worn) {
      chip.wearOut(OFFSET + block * SECTOR, 64, { stuckAt: block % 2, bits: 100 });
    }
    files.createDirectory("d");
    for (let i = 0; i < 20; i++) put(files, "d/a", filler(9000, i));
    // One may be the directory's spare block.
    assert.ok(worn.filter((block) => chip.eraseCount(OFFSET + block * SECTOR)).length >= 3);
    files.close();
    assertTree(fileStorage(region), { "d/": "", "d/a": filler(9000, 19) });
  },

  async "gives VERIFY, not FULL, for flash that ignores writes"({ fileStorage }) {
    const { chip, region } = await blankRegion(64);
    const fickle = support.spiedOn(region, () => {});
    const files = fileStorage(fickle);
    put(files, "a", filler(5000));
    const { writeSync } = fickle;
    fickle.writeSync = () => {};
    chip.resetStats();
    throws(() => put(files, "a", filler(5000, 1)), "VERIFY");
    assert.ok(chip.stats.erases < 12, `${chip.stats.erases} blocks were erased`);
    throws(() => files.delete("a"), "VERIFY");
    fickle.writeSync = writeSync;
    put(files, "b", "new");
    assertTree(files, { a: filler(5000), b: "new" });
  },

  async "writes a resource, and survives collections and resized buffers in mid-call"(host) {
    let inside = () => {};
    const files = host.fileStorage(support.spiedOn((await blankRegion()).region, () => inside()));
    const file = files.openFile({ path: "a", mode: "w+" });
    file.write(host.hostBuffer(), 0);
    throws(() => file.read(host.hostBuffer(), 0), "ARGUMENT");
    assert.equal(contentOf(file), "in ROM");

    // Each collection frees a buffer that lies before the caller's, which then moves.
    const ballast = Array.from({ length: 100 }, () => new ArrayBuffer(100));
    inside = () => host.collectGarbage(ballast.pop());
    file.write(bytesOf(filler(9000)), 0);
    assert.equal(contentOf(file), filler(9000));

    const buffer = new ArrayBuffer(9000, { maxByteLength: 9000 });
    inside = () => buffer.resize(10);
    assert.throws(() => file.write(buffer, 0), { name: "RangeError" });
    buffer.resize(9000);
    assert.throws(() => file.read(buffer, 0), { name: "RangeError" });
    assert.equal(contentOf(file), filler(9000));
  },

  async "says how full it is, and counts no sector twice"({ fileStorage }) {
    const { chip, region } = await blankRegion();
    const files = fileStorage(region);
    const assertUsed = (sectors, directory = files) => {
      const [size, used] = [16 * SECTOR, sectors * SECTOR];
      assert.deepEqual(directory.usage(), { size, used, free: size - used });
    };
    assertUsed(2);
    files.createDirectory("d");
    put(files, "inline", filler(500));
    put(files, "d/long", filler(10_000));
    assertUsed(7, files.openDirectory({ path: "d" }));

    // The last sector is copied, and the old one is free only after the flush.
    const file = files.openFile({ path: "d/long", mode: "r+" });
    file.write("more", 10_000);
    chip.resetStats();
    assertUsed(8);
    assert.deepEqual([chip.stats.programs, chip.stats.erases], [0, 0]);
    file.close();
    assertUsed(7);

    put(files, "rest", filler(9 * (SECTOR - 8)));
    assertUsed(16);
    throws(() => put(files, "more", filler(600)), "FULL");
    files.delete("rest");
    assertUsed(7);
  },

  async "counts in a region of more sectors than one pass takes"({ formatFileStorage }) {
    const [sectorSize, size] = [256, 256 * 2100];
    const cells = new Uint8Array(size);
    const files = formatFileStorage({
      ...{ size, sectorSize },
      readSync: (address, into) => into.set(cells.subarray(address, address + into.length)),
      writeSync: (address, bytes) => cells.set(bytes, address),
      eraseSync: (address, length) => cells.fill(0xff, address, address + length),
    });
    support.withFile(files, "a", "w", (file) => file.write(new Uint8Array(2090 * 248), 0));
    assert.equal(files.usage().used, 2092 * sectorSize);
  },

  async "feeds the watchdog before each call to the flash, and keeps those short"(host) {
    const { region, image } = await blankRegion(48);
    let fed = host.feeds();
    const erases = [];
    const spied = support.spiedOn(region, (call, address, what) => {
      assert.ok(host.feeds() > fed, `nothing was fed before ${call} at ${address}`);
      fed = host.feeds();
      if (call === "eraseSync") erases.push([address / SECTOR, what / SECTOR]);
      else assert.ok(what.length <= SECTOR);
    });
    put(host.fileStorage(spied), "a", filler(20_000));
    erases.length = 0;
    host.formatFileStorage(Object.assign(spied, { offset: support.OFFSET }));
    // The region starts 8 sectors into one of the chip's blocks of 16.
    assert.deepEqual(erases.slice(2).join(" "), "2,6 8,16 24,16 40,8");
    assert.equal(
      image()
        .subarray(2 * SECTOR)
        .findIndex((byte) => byte !== 0xff),
      -1,
    );
  },

  async "flushes and frees a file that is collected while open"(host) {
    const { region } = await blankRegion();
    const collect = async () => {
      host.collectGarbage();
      await host.nextTurn();
    };
    const files = host.fileStorage(region);
    await collect();
    const before = host.mallocBytes();
    const expected = {};
    for (let i = 0; i < 20; i++) {
      files.openFile({ path: `f${i}`, mode: "w" }).write((expected[`f${i}`] = `text ${i}`), 0);
    }
    assert.ok(host.mallocBytes() > before + 20 * 1024);
    await collect();
    assert.ok(host.mallocBytes() < before + 2048, `${host.mallocBytes() - before} bytes are kept`);
    // Another region object reads the flash, not the open file system's state.
    assertTree(host.fileStorage(support.spiedOn(region, () => {})), expected);
  },

  async "frees a file system when it is closed, collected or fails to open"(host) {
    const { chip, region } = await blankRegion();
    const other = () => support.spiedOn(region, () => {});
    host.fileStorage(region).close();
    host.collectGarbage();
    const before = host.mallocBytes();
    const assertFreed = () => assert.ok(host.mallocBytes() < before + 8192);
    for (let i = 0; i < 10; i++) host.fileStorage(other()).close();
    assertFreed();
    for (let i = 0; i < 10; i++) host.fileStorage(other()).status("a");
    await host.nextTurn();
    for (let i = 0; i < 3; i++) host.collectGarbage();
    assertFreed();
    chip.cutPower();
    for (let i = 0; i < 10; i++) throws(() => host.fileStorage(other()), "NO_CHIP");
    assertFreed();
  },
};
