import assert from "node:assert/strict";
import { contentsOf } from "../../dist/lib/src/cli/dump/contents.js";
import { findFileSystems } from "../../dist/lib/src/cli/dump/littlefs.js";
import { Disk } from "../../dist/lib/src/cli/littlefs/disk.js";
import { recoverFiles } from "../../dist/lib/src/cli/littlefs/recover.js";
import { readTree } from "../../dist/lib/src/cli/littlefs/tree.js";
import { seeded } from "../support/rig.js";
import { refused, scratch } from "./command.js";
import { noise, SECTOR } from "./dumps.js";
import * as lfs from "./littlefs-blocks.js";
import { bytes, filesCommands, frozen } from "./littlefs-trees.js";

const { block, directory, image, inlineFile, longFile, root, softTail } = lfs;

const erase = (bytes, first, count = 1) =>
  bytes.fill(0xff, first * SECTOR, (first + count) * SECTOR);
const spoil = (bytes, text) => ((bytes[bytes.indexOf(text)] ^= 1), bytes);
const repeat = (count, make) => Array.from({ length: count }, (_, i) => make(i));

describe("cli: files, on damaged images", () => {
  const file = scratch();
  const { build, list, extract } = filesCommands(file);
  /** The pairs are the root's, a's, a/in's and b's. The five blocks of `long` follow, from 8 on. */
  const TREE = {
    ...{ "a/": "", "a/in/": "", "a/in/deep": "deep", "a/one": "first", "b/": "" },
    ...{ "b/two": "second", long: bytes(4.5 * SECTOR) },
  };
  const without = (...starts) =>
    Object.fromEntries(
      Object.entries(TREE).filter(([path]) => !starts.some((start) => path.startsWith(start))),
    );
  const built = () => build(TREE, "64K");

  async function assertSaves(damaged, tree, problems, ...more) {
    const result = await extract(damaged, ...more);
    assert.deepEqual(result.tree, tree);
    assert.equal(result.problems.length, problems.length, result.stderr);
    problems.forEach((pattern, i) => assert.match(result.problems[i], pattern));
    assert.equal(result.status, problems.length ? 1 : 0);
    return result;
  }

  it("save what lay below a lost directory", async () => {
    const strays = {
      "lost+found/": "",
      "lost+found/block-4/": "",
      "lost+found/block-4/deep": "deep",
    };
    await assertSaves(erase(await built(), 2), { ...without("a/"), "a/": "", ...strays }, [
      /may not mount/,
      /^a\/: the directory is lost: blocks 2 and 3/,
    ]);
  });

  it("save what is left without the first blocks, once they are told the size", async () => {
    const damaged = erase(await built(), 0, 2);
    await refused(/give --offset and --size/, "files", "list", file("a", damaged));
    const { tree, problems } = await extract(damaged, "--size", "64K");
    assert.deepEqual(
      Object.keys(tree)
        .filter((path) => tree[path])
        .sort(),
      [...["lost+found/block-2/in/deep", "lost+found/block-2/one", "lost+found/block-6/two"]],
    );
    assert.match(problems[0], /^\/: the directory is lost/);
  });

  it("mark the files of a directory with a wrong checksum, and go on below it", async () => {
    await assertSaves(
      spoil(await built(), "first"),
      { ...without("a/one"), "a/one.damaged": "girst" },
      [
        /may not mount/,
        /^a\/: .* wrong checksum/,
        /^a\/one: .* may be wrong; saved as one.damaged/,
      ],
    );
  });

  it("go past a lost block of a file, and name the bytes", async () => {
    const [from, to] = [3 * SECTOR - 12, 4 * SECTOR - 16];
    const kept = TREE.long.slice(0, from) + "\0".repeat(to - from) + TREE.long.slice(to);
    await assertSaves(erase(await built(), 11), { ...without("long"), "long.damaged": kept }, [
      new RegExp(`^long: bytes ${from} to ${to - 1} are lost`),
    ]);
    await assertSaves(erase(await built(), 12), without("long"), [/^long: lost: its last block/]);
  });

  it("notice links that disagree, and blocks that two files have", async () => {
    const damaged = await built();
    damaged[12 * SECTOR + 8] = 14;
    assert.match((await extract(damaged)).problems[0], /^long: the links .* disagree/);
    const shared = image([root(1, ...longFile(1, "a", 5, 1), ...longFile(2, "b", 5, 2)), root(0)]);
    await assertSaves(shared, { "a.damaged": "\xff", "b.damaged": "\xff\xff" }, [/same/, /same/]);
  });

  it("make up no bytes where the dump ends", async () => {
    const whole = await build({ a: bytes(1000, 1), b: bytes(1000, 2) }, "64K");
    const cutAt = (length) => whole.subarray(0, 3 * SECTOR + length);
    await assertSaves(cutAt(999), { a: bytes(1000, 1) }, [/^b: lost/]);
    const { warnings } = await assertSaves(
      cutAt(1000),
      { a: bytes(1000, 1), b: bytes(1000, 2) },
      [],
    );
    assert.match(warnings[0], /lacks the last/);
  });

  it("tell a change that was torn from damage before the last one", async () => {
    const commits = [inlineFile(1, "a", "first"), inlineFile(2, "b", "second")];
    const log = () => image([block(2, lfs.superblock(SECTOR, 8), ...commits), root(1)]);
    const { warnings } = await assertSaves(spoil(log(), "second"), { a: "first" }, []);
    assert.match(warnings[0], /torn by a power cut/);
    await assertSaves(spoil(log(), "first"), { "a.damaged": "girst", b: "second" }, [/sum/, /^a:/]);
  });

  it("take the older block only if the newer may have been cut short", async () => {
    const pair = (...commits) =>
      image({
        ...[1, 2].map((revision) => root(revision, ...directory(1, "d", 2), softTail(2))),
        2: block(7, inlineFile(0, "old")),
        3: spoil(block(8, inlineFile(0, "a", "first"), ...commits), "first"),
      });
    await assertSaves(pair(), { "d/": "", "d/old": "" }, []);
    const newer = { "d/": "", "d/a.damaged": "girst", "d/b": "" };
    await assertSaves(pair(inlineFile(1, "b")), newer, [/checksum/, /^d\/a:/]);
  });

  it("drop no file for a move that only a part of the list speaks of", async () => {
    const broken = root(1, ...inlineFile(1, "a"), lfs.moveState(1, 0), softTail(2));
    await assertSaves(image([broken, root(0)]), { a: "" }, [/may not mount/]);
  });

  it("end on directories that hold themselves, and on sizes that cannot be", async () => {
    const entries = [
      directory(1, "loop", 0),
      longFile(2, "vast", 5, 2 ** 32 - 1),
      directory(3, "far", 2 ** 31),
    ];
    await assertSaves(image([root(1, ...entries.flat()), root(0)]), { "loop/": "", "far/": "" }, [
      /^far\/: .* cannot be read/,
      /^loop\/: .* in use elsewhere/,
      /^vast: lost/,
    ]);
  });

  it("write no more than a few times the image, however many entries share its blocks", async () => {
    const entries = repeat(200, (i) => longFile(i + 1, `${i}`, 5, SECTOR));
    const { tree, problems } = await extract(image([root(1, ...entries.flat()), root(0)]));
    assert.deepEqual([Object.keys(tree).length, problems.length], [32, 200]);
  });

  it("stop in directories without end, and save them as deep as the computer goes", async () => {
    const nested = (depth) => {
      const blocks = repeat(depth, (i) => [
        2 * i,
        block(1, [
          ...(i ? [] : lfs.superblock(512, 2 * depth)),
          ...(i + 1 < depth ? directory(1, "d".repeat(250), 2 * i + 2) : []),
        ]),
      ]);
      return image(Object.fromEntries(blocks), 2 * depth, 512);
    };
    const disk = new Disk(contentsOf("", nested(4000)), 0, 512, 8000);
    assert.match(readTree(disk, { search: true }).problems.at(-1), /^stopped after \d+ names/);
    const { problems } = await extract(nested(24));
    assert.match(problems.at(-1), /not saved, nor anything in it: name too long/);
    assert.equal((await list(nested(24))).entries.length, 23);
  });

  it("never fail on random damage, and change no inline file without saying so", () => {
    const read = (bytes) => {
      const contents = contentsOf("", bytes);
      findFileSystems(contents, []);
      const disk = new Disk(contents, 0, 512, 32);
      const tree = readTree(disk, { search: true });
      const files = tree.nodes.filter(({ type }) => type === "file");
      return [...recoverFiles(disk, tree, files, () => {})]
        .filter(([node, { damage }]) => !damage.length && Buffer.isBuffer(node.content))
        .map(([node, { content }]) => `${node.name}: ${content.toString("hex")}`);
    };
    const random = seeded(1);
    for (const name of ["built", "cut-2.0", "cut-2.1"]) {
      const sound = frozen(name);
      const known = read(sound);
      for (let round = 0; round < 300; round++) {
        const damaged = Buffer.from(sound);
        for (let hits = 1 + random(4); hits--;) {
          const at = random(32) * 512 + random(random(2) ? 16 : 300);
          if (random(3)) damaged[at] ^= 1 << random(8);
          else damaged.set(noise(1 + random(200), round), at);
        }
        const found = read(damaged);
        // The used images also have older states of their files.
        if (name === "built")
          assert.deepEqual(
            found.filter((it) => !known.includes(it)),
            [],
          );
      }
    }
  });
});
