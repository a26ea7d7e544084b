import assert from "node:assert/strict";
import * as fs from "node:fs";
import { win32 } from "node:path";
import { contentsOf } from "../../dist/lib/src/cli/dump/contents.js";
import { summariseFileSystem } from "../../dist/lib/src/cli/dump/littlefs-summary.js";
import { findFileSystems } from "../../dist/lib/src/cli/dump/littlefs.js";
import { plainName } from "../../dist/lib/src/cli/littlefs/output-folder.js";
import { emulators, output, refused, scratch } from "./command.js";
import { mixedDump, SECTOR } from "./dumps.js";
import * as lfs from "./littlefs-blocks.js";
import { bytes, filesCommands, frozen, FROZEN_TREE, readFolder } from "./littlefs-trees.js";

describe("cli: files list and extract", () => {
  const file = scratch();
  const emulate = emulators();
  const { build, list, extract } = filesCommands(file);

  it("read what the real littlefs left in a move, in both disk versions", async () => {
    for (const name of ["cut-2.0", "cut-2.1"]) {
      const { status, problems, tree } = await extract(frozen(name));
      assert.deepEqual([status, problems, tree], [0, [], FROZEN_TREE], name);
    }
  });

  it("list in the order of the names, with sizes and how full it is", async () => {
    const image = await build({ "d/": "", "d/long": "x".repeat(5000), ab: "", a: "12" }, "64K");
    assert.deepEqual((await output("files", "list", file("a.bin", image))).split("\n"), [
      ...["    2  a", "    0  ab", "       d/", "5,000  d/long"],
      ...["3 files, 1 directory; 24 KiB of 64 KiB used, 40 KiB free", ""],
    ]);
    assert.deepEqual((await list(image)).entries.slice(2), [
      { path: "d", type: "directory" },
      { path: "d/long", type: "file", size: 5000 },
    ]);
  });

  it("find the file system in a dump, and ask which of two", async () => {
    const { dump } = await mixedDump();
    await refused(/no littlefs region; it has .*give --offset/, "files", "list", file("a", dump));
    const both = Buffer.concat([dump, frozen("built"), await build({ a: "" }, "8K")]);
    await refused(/choose one with --offset/, "files", "list", file("a", both));
    assert.deepEqual((await extract(both, "--offset", "128K")).tree, FROZEN_TREE);
  });

  it("read a device, and of its file system only what they need", async () => {
    const chip = Buffer.alloc(256 * 1024, 0xff);
    chip.set(frozen("cut-2.0"), 8 * SECTOR);
    const { port } = await emulate("--chip", "TH25D-20LA", "--image", file("chip.bin", chip));
    await output("files", "extract", "--device", `tcp:127.0.0.1:${port}`, "-o", file("out"));
    assert.deepEqual(readFolder(file("out")), FROZEN_TREE);

    const contents = contentsOf("", await build({ long: bytes(50 * SECTOR) }, "256K"));
    let asked = 0;
    const bytesAt = (at, length) => ((asked += length), contents.bytesAt(at, length));
    const counted = { ...contents, bytesAt };
    const [found] = findFileSystems(counted, [], [0, SECTOR]);
    assert.equal(summariseFileSystem(counted, found).usage.used, 53 * SECTOR);
    assert.ok(asked < 10 * SECTOR, `${asked} bytes were read`);
  });

  it("take only what is asked for", async () => {
    const { tree } = await extract(frozen("built"), "--only", "/b/", "--only", "a/x");
    assert.deepEqual(Object.keys(tree).sort(), ["a/", "a/x", "b/", "b/long", "b/none/"]);
    assert.match((await extract(frozen("built"), "--only", "c")).stderr, /c: .* no such file/);
    assert.ok(!fs.existsSync(file("out")));
  });

  it("follow entries as they are created and deleted", async () => {
    const { block, create, inlineFile, remove } = lfs;
    const log = block(
      1,
      [...lfs.superblock(SECTOR, 8), ...inlineFile(1, "b", "old"), ...inlineFile(2, "c")],
      [create(1), ...inlineFile(1, "a", "a")],
      [remove(3), inlineFile(2, "b", "new")[1]],
    );
    assert.deepEqual((await extract(lfs.image([log]))).tree, { a: "a", b: "new" });
  });

  it("refuse a disk version that they do not know", async () => {
    const image = lfs.image([lfs.block(1, lfs.superblock(SECTOR, 8, 0x20002))]);
    await refused(/disk version 2\.2 needs a newer spi-nor/, "files", "list", file("a", image));
  });

  describe("and the output folder", () => {
    /** Names that try to leave it lead no further than the test's own folder. */
    const intoDeepFolder = async (image) => {
      const args = ["files", "extract", file("dump.bin", image), "--json"];
      const report = JSON.parse(await output(...args, "-o", file("1/2/out")));
      const strangers = Object.keys(readFolder(file("."))).filter((it) => !/^1\/2\/out\//.test(it));
      assert.deepEqual(strangers.sort(), ["1/", "1/2/", "dump.bin"]);
      return { ...report, tree: readFolder(file("1/2/out")) };
    };
    const withFiles = (names) =>
      lfs.image([lfs.root(1, ...names.flatMap((name, i) => lfs.inlineFile(i + 1, name, `${i}`)))]);

    it("keeps every name inside", async () => {
      const names = ["../up", "..", ".", "", "a\\..\\b", "a\0b\n", Buffer.of(0xe4, 0x41)];
      const { tree, renamed } = await intoDeepFolder(withFiles([...names, file("absolute")]));
      assert.deepEqual(tree, {
        ...{ "..%2Fup": "0", "%2E%2E": "1", "%2E": "2", "%": "3", "a%5C..%5Cb": "4" },
        ...{ "a%00b%0A": "5", "%E4A": "6", [file("absolute").replaceAll("/", "%2F")]: "7" },
      });
      assert.equal(renamed.length, 8);
    });

    it("keeps directories inside too", async () => {
      const image = lfs.image({
        0: lfs.root(1, ...lfs.directory(1, "..", 2), lfs.softTail(2)),
        2: lfs.block(1, lfs.inlineFile(0, "up", "x")),
      });
      assert.deepEqual((await intoDeepFolder(image)).tree, { "%2E%2E/": "", "%2E%2E/up": "x" });
    });

    it("loses no file to another of the same name, or to a name that is too long", async () => {
      const long = ["/".repeat(255), "é".repeat(500), "n".repeat(255), "n".repeat(255)];
      const names = ["a.txt", "a.txt", "a~2.txt", "A.TXT", "x/", "x%2F", ...long];
      const { tree } = await intoDeepFolder(withFiles(names));
      assert.deepEqual(Object.values(tree).sort(), Object.keys(names));
      assert.equal(tree["a~2.txt"], "1");
    });

    it("is refused if it holds anything, such as a link to elsewhere", async () => {
      const command = ["files", "extract", file("dump.bin", frozen("built")), "-o"];
      fs.mkdirSync(file("out"));
      fs.mkdirSync(file("elsewhere"));
      fs.symlinkSync(file("elsewhere"), file("out/a"));
      await refused(/the folder is not empty/, ...command, file("out"));
      await refused(/cannot write .*not a directory/, ...command, file("dump.bin"));
      await refused(/the name is empty/, ...command, "");
      assert.deepEqual(fs.readdirSync(file("elsewhere")), []);
      await output(...command, file("elsewhere"));
      assert.deepEqual(readFolder(file("elsewhere")), FROZEN_TREE);
    });

    it("gets names that mean nothing special on Windows", () => {
      for (const [name, expected] of Object.entries({
        ...{ "C:": "C%3A", "a:stream": "a%3Astream", "\\\\x": "%5C%5Cx", "..\\a": "..%5Ca" },
        ...{
          ".. ": "..%20",
          "...": "..%2E",
          "a.": "a%2E",
          "a*?": "a%2A%3F",
          '<"|>': "%3C%22%7C%3E",
        },
        ...{ NUL: "%4EUL", "con.txt": "%63on.txt", "COM1 .a": "%43OM1 .a", "lpt²": "%6Cpt²" },
        ...{ CONOUT$: "%43ONOUT$", console: "console", "größe 1.csv": "größe 1.csv" },
      })) {
        assert.equal(plainName(name, true), expected);
        assert.equal(win32.dirname(win32.resolve("D:\\out", expected)), "D:\\out");
      }
      assert.equal(plainName("10:00?.csv", false), "10:00?.csv");
    });
  });
});
