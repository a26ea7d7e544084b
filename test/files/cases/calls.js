/** What the JavaScript layer decides. These also run on Node, over a stand-in for the C code. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { assertUnchanged, throws } from "../../support/rig.js";
import * as support from "./support.js";

const { assertTree, blankRegion, contentOf, get, OFFSET, put, SECTOR, spiedOn, withFile } = support;

const refused = (action, code, message) => assert.throws(action, { code, message });

export { assertNoBreaches } from "./support.js";

export const cases = {
  async "writes strings, buffers, typed arrays and arrays of bytes"({ fileStorage }) {
    const files = fileStorage((await blankRegion()).region);
    const bytes = Uint8Array.of(1, 2, 3, 4, 5, 6);
    const samples = [
      ["gö😀", [0x67, 0xc3, 0xb6, 0xf0, 0x9f, 0x98, 0x80]],
      [bytes.buffer, [...bytes]],
      [bytes.subarray(1, 3), [2, 3]],
      [new DataView(bytes.buffer, 3, 2), [4, 5]],
      [new Uint16Array(bytes.buffer, 2, 2), [3, 4, 5, 6]],
      [Int8Array.of(-1), [255]],
      [new SharedArrayBuffer(2), [0, 0]],
      [
        [0, 255],
        [0, 255],
      ],
      ["", []],
    ];
    for (const [data, expected] of samples) {
      withFile(files, "a", "w+", (file) => {
        file.write(data, 0);
        assert.deepEqual([...new Uint8Array(file.read(100, 0))], expected);
      });
    }
  },

  async "reads into a part of a buffer, and stops at the file's end"({ fileStorage }) {
    const files = fileStorage((await blankRegion()).region);
    put(files, "a", "abcdef");
    const file = files.openFile({ path: "a" });
    const bytes = new Uint8Array(6);
    assert.equal(file.read(bytes.subarray(1, 5), 4), 2);
    assert.deepEqual([...bytes], [0, 101, 102, 0, 0, 0]);
    assert.equal(file.read(bytes, 9), 0);
    assert.equal(file.read(2 ** 31 - 1, 1).byteLength, 5);
    assert.equal(file.read(4, 9).byteLength, 0);
  },

  async "names the wrong argument, and changes nothing"({ fileStorage, formatFileStorage }) {
    const { chip, flash, region } = await blankRegion();
    const files = fileStorage(region);
    const elsewhere = fileStorage(partition(flash, 0, 2 * SECTOR));
    put(files, "a", "abc");
    files.createDirectory("d");
    const file = files.openFile({ path: "a", mode: "r+" });
    chip.resetStats();

    for (const open of [fileStorage, formatFileStorage]) {
      for (const bad of [undefined, null, 5, {}]) refused(() => open(bad), "ARGUMENT", /region/);
      refused(() => open(region, { readOnly: true }), "ARGUMENT", /only argument/);
      refused(() => open(partition(flash, 0x20000, SECTOR)), "RANGE", /2 or more/);
      refused(() => open({ ...spiedOn(region), sectorSize: 3000 }), "UNSUPPORTED", /sector/);
    }
    for (const bad of [undefined, "a", () => {}]) {
      refused(() => files.openFile(bad), "ARGUMENT", /options/);
      refused(() => files.openDirectory(bad), "ARGUMENT", /options/);
    }
    for (const path of [undefined, 7, {}, "/a", "/", "d//", "d/../a", "./a", "..", "a\0b"]) {
      refused(() => files.openFile({ path, mode: "w" }), "ARGUMENT", /path/);
      for (const call of ["delete", "status", "createDirectory"]) {
        refused(() => files[call](path), "ARGUMENT", /path/);
      }
      refused(() => files.move("a", path), "ARGUMENT", /path/);
    }
    refused(() => files.delete(""), "ARGUMENT", /path/);
    refused(() => files.openFile({ path: "a", mode: "a" }), "ARGUMENT", /mode/);
    refused(() => files.move("d", "d/inner"), "ARGUMENT", /into itself/);
    for (const bad of [elsewhere, "d"])
      refused(() => files.move("a", "b", bad), "ARGUMENT", /third/);

    for (const bad of [undefined, null, 7, {}, [256], [1.5], ["1"], () => {}]) {
      refused(() => file.write(bad, 0), "ARGUMENT", /data/);
    }
    for (const bad of [undefined, "3", [1]]) refused(() => file.read(bad, 0), "ARGUMENT", /buffer/);
    const numbers = { ARGUMENT: [undefined, "0", null], RANGE: [-1, 0.5, NaN, 2 ** 31, 2 ** 32] };
    for (const [code, values] of Object.entries(numbers)) {
      for (const bad of values) {
        refused(() => file.write("x", bad), code, /position/);
        refused(() => file.read(1, bad), code, /position/);
        refused(() => file.setSize(bad), code, /size/);
      }
    }
    refused(() => file.read(-1, 0), "RANGE", /count/);
    throws(() => file.write("x", 2 ** 31 - 1), "FULL");
    throws(() => file.setSize(region.size + 1), "FULL");
    file.close();
    assertUnchanged(chip);
    assertTree(files, { a: "abc", "d/": "" });
  },

  async "tells a missing entry from one of the wrong kind"({ fileStorage }) {
    const files = fileStorage((await blankRegion()).region);
    files.createDirectory("d/");
    put(files, "d/a", "abc");
    refused(() => files.openFile({ path: "d/b" }), "NOT_FOUND", /d\/b/);
    throws(() => files.openFile({ path: "e/b", mode: "w" }), "NOT_FOUND");
    throws(() => files.openDirectory({ path: "e" }), "NOT_FOUND");
    throws(() => files.scan("e"), "NOT_FOUND");
    throws(() => files.move("e", "f"), "NOT_FOUND");
    throws(() => files.openFile({ path: "d", mode: "w" }), "STATE");
    throws(() => files.openDirectory({ path: "d/a" }), "STATE");
    throws(() => files.createDirectory("d/a"), "STATE");
    refused(() => files.delete("d"), "STATE", /not empty/);
    assert.equal(files.delete("d/a/b"), false);
    assert.equal(files.status("d/a/b").isFile(), false);
    assert.equal(files.status("").isDirectory(), true);
  },

  async "keeps to a file's mode, and to a read-only partition"({ fileStorage, formatFileStorage }) {
    const { chip, flash, region } = await blankRegion();
    const readOnly = partition(flash, OFFSET, region.size, { readOnly: true });
    throws(() => fileStorage(readOnly), "PROTECTED");
    assertUnchanged(chip);
    const first = fileStorage(region);
    put(first, "a", "abc");
    withFile(first, "b", "w", (file) => throws(() => file.read(1, 0), "PROTECTED"));
    first.close();

    const viewer = fileStorage(readOnly);
    const files = fileStorage(region);
    put(files, "b", "def");
    chip.resetStats();
    withFile(files, "a", "r", (file) => {
      throws(() => file.write("x", 0), "PROTECTED");
      throws(() => file.setSize(0), "PROTECTED");
    });
    throws(() => viewer.openFile({ path: "a", mode: "r+" }), "PROTECTED");
    throws(() => viewer.openDirectory({ path: "" }).delete("a"), "PROTECTED");
    throws(() => viewer.createDirectory("d"), "PROTECTED");
    throws(() => viewer.move("a", "c"), "PROTECTED");
    throws(() => files.move("a", "c", viewer), "PROTECTED");
    throws(() => formatFileStorage(readOnly), "PROTECTED");
    assertUnchanged(chip);
    assertTree(viewer, { a: "abc", b: "def" });
  },

  async "gives CLOSED after close, and keeps what was opened through a directory"({ fileStorage }) {
    const { region } = await blankRegion();
    const files = fileStorage(region);
    const file = files.openFile({ path: "a", mode: "w+" });
    files.close();
    files.close();
    for (const call of [
      "openFile",
      "openDirectory",
      "delete",
      "move",
      "status",
      "createDirectory",
      "scan",
    ]) {
      throws(() => files[call]("a", "b"), "CLOSED");
    }
    file.write("late", 0);
    file.close();
    file.close();
    for (const call of ["read", "write", "status", "setSize", "flush"]) {
      throws(() => file[call](1, 0), "CLOSED");
    }
    assertTree(fileStorage(region), { a: "late" });
  },

  async "makes two mounts of one region one file system"({ fileStorage }) {
    const { flash, region } = await blankRegion();
    const first = fileStorage(region);
    const pending = first.openFile({ path: "pending", mode: "w" });
    const long = support.filler(6000);
    pending.write(long, 0);
    const second = fileStorage(
      partition(partition(flash, SECTOR, 0x40000), OFFSET - SECTOR, region.size),
    );
    const expected = { pending: `${long}!` };
    for (let i = 0; i < 6; i++)
      put(i % 2 ? first : second, `f${i}`, (expected[`f${i}`] = support.filler(700, i)));
    pending.write("!", long.length);
    pending.close();
    throws(() => fileStorage(partition(flash, OFFSET + 8 * SECTOR, 16 * SECTOR)), "BUSY");
    first.close();
    assertTree(second, expected);
    second.close();
    assertTree(fileStorage(region), expected);
  },

  async "closes every handle when its region is formatted"({ fileStorage, formatFileStorage }) {
    const { flash, region } = await blankRegion();
    const files = fileStorage(region);
    const file = files.openFile({ path: "a", mode: "w" });
    file.write("old", 0);
    const fresh = formatFileStorage(partition(flash, OFFSET - SECTOR, 2 * region.size));
    throws(() => file.flush(), "CLOSED");
    throws(() => files.status("a"), "CLOSED");
    file.close();
    files.close();
    assertTree(fresh, {});
  },

  async "reads the flash anew when the driver says that another has had it"({ fileStorage }) {
    const other = await blankRegion();
    put(fileStorage(other.region), "a", "new");
    const { chip, flash, region, image } = await blankRegion();
    const files = fileStorage(region);
    const [written, forgotten] = ["a", "b"].map((path) => files.openFile({ path, mode: "w" }));
    for (const file of [written, forgotten]) file.write("old", 0);

    chip.poke(OFFSET, other.image());
    for (const range of Object.values(flash.device.ranges)) range.changes++;
    forgotten.close();
    throws(() => written.flush(), "STATE");
    assert.equal(files.status("a").size, 3);
    assertTree(files, { a: "new" });
    assert.deepEqual(image(), other.image());
  },

  async "never writes past a promise call that the user has replaced"(files) {
    const { chip, region } = await blankRegion();
    const guarded = Object.create(region, { write: { value: async () => assert.fail("guarded") } });
    throws(() => files.fileStorage(guarded), "UNSUPPORTED");
    throws(() => files.formatFileStorage(guarded), "UNSUPPORTED");
    assertUnchanged(chip);
  },

  async "says how full it is, until it is closed"({ fileStorage }) {
    const files = fileStorage((await blankRegion()).region);
    files.createDirectory("d");
    assert.deepEqual(files.usage(), { size: 16 * SECTOR, used: 4 * SECTOR, free: 12 * SECTOR });
    files.close();
    throws(() => files.usage(), "CLOSED");
  },

  async "starts afresh on a region that was erased while it was open"({ fileStorage }) {
    const { region } = await blankRegion();
    const old = fileStorage(region);
    put(old, "a", "abc");
    region.eraseSync(0, region.size);
    assertTree(fileStorage(region), {});
    throws(() => old.status("a"), "CLOSED");
  },

  async "shows every handle on a file the same bytes"({ fileStorage }) {
    const files = fileStorage((await blankRegion()).region);
    put(files, "a", support.filler(5000));
    const [reader, one, other] = ["r", "r+", "r+"].map((mode) =>
      files.openFile({ path: "a", mode }),
    );
    one.write("one", 5000);
    other.write("other", 5003);
    assert.equal(files.status("a").size, 5008);
    one.close();
    other.close();
    assert.equal(contentOf(reader), `${support.filler(5000)}oneother`);
    for (let i = 0; i < 12; i++) put(files, "a", support.filler(5000, i));
    assert.equal(contentOf(reader), support.filler(5000, 11));
  },

  async "follows an open file through a move"({ fileStorage }) {
    const files = fileStorage((await blankRegion()).region);
    files.createDirectory("d");
    const file = files.openFile({ path: "d/a", mode: "w" });
    file.write("one", 0);
    files.move("d/a", "d/b");
    file.write("two", 3);
    files.move("d", "e");
    files.move("e/b", "e/b");
    file.write("three", 6);
    file.close();
    assertTree(files, { "e/": "", "e/b": "onetwothree" });
  },

  async "says so when an open file has been deleted or replaced"({ fileStorage }) {
    const files = fileStorage((await blankRegion()).region);
    const [deleted, replaced] = ["a", "b"].map((path) => files.openFile({ path, mode: "w" }));
    for (const file of [deleted, replaced]) file.write("old", 0);
    files.delete("a");
    put(files, "a", "new a");
    put(files, "c", "new b");
    files.move("c", "b");
    for (const file of [deleted, replaced]) {
      refused(() => file.write("x", 0), "STATE", /deleted or replaced/);
      throws(() => file.flush(), "STATE");
      file.close();
    }
    assertTree(files, { a: "new a", b: "new b" });
  },

  async "keeps the old file when a write of its replacement fails"({ fileStorage }) {
    const { region } = await blankRegion();
    const files = fileStorage(region);
    put(files, "a", "whole");
    const halfOf = (mode) => () =>
      withFile(files, "a", mode, (file) => {
        file.write("half", 0);
        file.write("too far", region.size);
      });
    throws(halfOf("w"), "FULL");
    assert.equal(get(files, "a"), "whole");
    throws(halfOf("r+"), "FULL");
    assert.equal(get(files, "a"), "halfe");
  },

  async "lists names of any length and script, while they are deleted"({ fileStorage }) {
    const files = fileStorage((await blankRegion()).region);
    const names = ["größe 😀", "...", ".hidden", "n".repeat(255)];
    for (let i = 0; i < 80; i++) names.push(`a name that is number ${i}`);
    for (const name of names) put(files, name, "x");
    refused(() => put(files, "n".repeat(256), "x"), "ARGUMENT", /too long/);
    const seen = [];
    for (const name of files) seen.push(files.delete(name) && name);
    assert.deepEqual(seen.sort(), names.sort());
    assertTree(files, {});
  },

  async "refuses a call made from inside the region's"({ fileStorage, formatFileStorage }) {
    let inside = () => {};
    const region = spiedOn((await blankRegion()).region, () => inside());
    const files = fileStorage(region);
    const file = files.openFile({ path: "a", mode: "w" });
    const attempts = [
      () => files.status("a"),
      () => files.close(),
      () => file.write("x", 0),
      () => file.close(),
      () => fileStorage(region),
      () => formatFileStorage(region),
    ];
    inside = () => attempts.splice(0).forEach((attempt) => throws(attempt, "BUSY"));
    file.write("abc", 0);
    file.flush();
    assert.equal(attempts.length, 0);
    assertTree(files, { a: "abc" });
  },
};
