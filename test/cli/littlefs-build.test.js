import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { json, output, refused, scratch, spiNor } from "./command.js";
import { SECTOR } from "./dumps.js";
import {
  bytes,
  filesCommands,
  frozen,
  FROZEN_TREE,
  randomTree,
  writeFolder,
} from "./littlefs-trees.js";

describe("cli: files build", () => {
  const file = scratch();
  const { build, list, extract } = filesCommands(file);
  const command = (size = "64K", to = "out.bin") => [
    ...["files", "build", file("in")],
    ...["--size", size, "-o", file(to)],
  ];

  it("makes the bytes that the real littlefs has read, whatever order the files came in", async () => {
    const reversed = Object.entries(FROZEN_TREE).reverse();
    const directoriesFirst = reversed.sort(([a], [b]) => b.endsWith("/") - a.endsWith("/"));
    for (const tree of [FROZEN_TREE, Object.fromEntries(directoriesFirst)]) {
      assert.deepEqual(await build(tree, "16K", "--block-size", "512"), frozen("built"));
    }
  });

  it("gives back random trees", async () => {
    for (const [seed, blockSize] of [4096, 4096, 512, 8192].entries()) {
      const tree = randomTree(seed, 80, blockSize);
      const image = await build(tree, 256 * blockSize, "--block-size", `${blockSize}`);
      const { status, stderr, tree: found } = await extract(image);
      assert.deepEqual([status, stderr, found], [0, "", tree]);
    }
  });

  it("makes disk version 2.0, also of an empty folder, and says how full it is", async () => {
    writeFolder(file("in"), {});
    assert.match(
      await output(...command()),
      /0 files, 0 directories; 8 KiB of 64 KiB used, 56 KiB/,
    );
    const [region] = (await json("inspect", file("out.bin"))).regions;
    assert.deepEqual([region.version, region.blockCount, region.problems], ["2.0", 16, []]);
  });

  it("fills the last byte, and says what one more needs", async () => {
    const most = 4 * SECTOR - 4 * 4;
    const image = await build({ a: bytes(most) }, "24K");
    assert.deepEqual((await list(image)).usage, { size: 6 * SECTOR, used: 6 * SECTOR, free: 0 });
    assert.deepEqual((await extract(image)).tree, { a: bytes(most) });
    fs.appendFileSync(file("in/a"), "x");
    await refused(/do not fit: they need 28 KiB, and there are 24 KiB/, ...command("24K"));
    assert.ok(!fs.existsSync(file("out.bin")));
  });

  it("splits a directory that has more entries than a pair can number", async () => {
    const tree = Object.fromEntries(Array.from({ length: 1100 }, (_, i) => [i, ""]));
    assert.equal((await list(await build(tree, "1M", "--block-size", "64K"))).entries.length, 1100);
  });

  it("follows links, and leaves out what other programs put in a folder", async () => {
    writeFolder(file("in"), { "d/": "", "d/a": "a", ".git/": "", ".DS_Store": "", ".kept": "" });
    fs.symlinkSync("d", file("in/e"));
    fs.symlinkSync("d/a", file("in/b"));
    const { stderr } = await spiNor(command());
    assert.match(stderr, /\.DS_Store is left out\n.*\.git is left out\n$/);
    assert.deepEqual((await extract(fs.readFileSync(file("out.bin")))).tree, {
      ...{ ".kept": "", b: "a", "d/": "", "d/a": "a", "e/": "", "e/a": "a" },
    });
  });

  it("warns of a name that the device would not find as it is typed", async () => {
    writeFolder(file("in"), { ["größe".normalize("NFD")]: "" });
    assert.match((await spiNor(command())).stderr, /decomposed Unicode/);
  });

  it("refuses what an image cannot hold", async () => {
    await refused(/in: no such file/, ...command());
    writeFolder(file("in"), {});
    const odd = file("in/odd");
    for (const [reason, make, path = odd] of [
      [/odd: it links to a folder that holds it/, () => fs.symlinkSync(".", odd)],
      [/odd: no such file/, () => fs.symlinkSync("nothing", odd)],
      [/odd: it is no file and no folder/, () => execFileSync("mkfifo", [odd])],
      [/not UTF-8/, (at) => fs.writeFileSync(at, ""), Buffer.from(`${odd}\xe4`, "latin1")],
    ]) {
      make(path);
      await refused(reason, ...command());
      fs.unlinkSync(path);
    }
    await refused(/must be from 8 KiB to 64 MiB/, ...command("4K"));
    await refused(/in blocks of 8 KiB/, ...command("20K"), "--block-size", "8K");
    await refused(/power of two/, ...command(), "--block-size", "1000");
    assert.ok(!fs.existsSync(file("out.bin")));
  });

  it("stops where links make a small folder vast", async () => {
    for (let depth = 0; depth < 30; depth++) {
      const folder = writeFolder(file(depth ? `in${depth}` : "in"), {});
      if (depth < 29)
        for (const name of "ab") fs.symlinkSync(`../in${depth + 1}`, `${folder}/${name}`);
    }
    await refused(/there are too many/, ...command("8K"));
  });

  it("writes neither into the folder, nor over a file that it reads", async () => {
    writeFolder(file("in"), {});
    await refused(/so the next image would hold it/, ...command("64K", "in/out.bin"));
    fs.symlinkSync(file("out.bin", "kept"), file("in/link"));
    await refused(/also an input/, ...command());
    await refused(/the name promises/, ...command("64K", "out.png"));
  });
});
