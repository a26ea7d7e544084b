/**
 * A tree is each path with its contents, a character for each byte. A directory's path ends in a
 * slash, and comes before what it holds.
 */

import * as fs from "node:fs";
import { join } from "node:path";
import { frozenImage } from "../formats/images.js";
import { seeded } from "../support/rig.js";
import { json, spiNor } from "./command.js";
import { noise } from "./dumps.js";

export const bytes = (length, seed) => noise(length, seed).toString("latin1");

/** Around the ends of inline files, and of the first blocks of long ones. */
function randomSize(random, blockSize) {
  const edges = [1, blockSize / 8, blockSize, 2 * blockSize - 4, 4 * blockSize - 16];
  if (random(3)) return random(blockSize / 8);
  return random(4) ? edges[random(edges.length)] + random(3) - 1 : random(18 * blockSize);
}

/** Many start alike, or are the start of another, since that decides their order on the flash. */
function randomName(random) {
  const parts = ["a", "b", "ab", "0", "-", "_x", "ß", "😀"];
  const name = Array.from({ length: 1 + random(4) }, () => parts[random(parts.length)]).join("");
  return random(10) ? name : name + "n".repeat(random(30));
}

const isFree = (tree, path) => !(path in tree || `${path}/` in tree);

function freePath(tree, random, folders) {
  for (;;) {
    // Half go to the first two, which then span several pairs.
    const folder = folders[random(random(2) ? folders.length : Math.min(folders.length, 2))];
    const path = folder + randomName(random);
    if (isFree(tree, path)) return path;
  }
}

const foldersOf = (tree) => ["", ...Object.keys(tree).filter((path) => path.endsWith("/"))];

export function randomTree(seed, entries, blockSize = 4096) {
  const random = seeded(seed);
  const tree = {};
  for (let i = 0; i < entries; i++) {
    const path = freePath(tree, random, foldersOf(tree));
    if (random(10)) tree[path] = bytes(randomSize(random, blockSize), `${seed} ${i}`);
    else tree[`${path}/`] = "";
  }
  return tree;
}

/** Changes `tree`, and gives the calls of test/support/littlefs.js that do the same. */
export function randomChanges(tree, seed, count, blockSize = 4096) {
  const random = seeded(seed);
  const change = (i) => {
    const paths = Object.keys(tree);
    const path = paths[random(paths.length)];
    const inside = paths.filter((other) => path.endsWith("/") && other.startsWith(path));
    const name = path.replace(/\/$/, "");
    const content = bytes(randomSize(random, blockSize), `${seed} ${i}`);
    const kind = random(8);
    if (kind < 2) {
      const folders = foldersOf(tree).filter((folder) => !inside.includes(folder));
      const to = freePath(tree, random, folders);
      for (const old of new Set([path, ...inside])) {
        tree[to + old.slice(name.length)] = tree[old];
        delete tree[old];
      }
      return ["rename", name, to];
    }
    if (kind < 4 && inside.length < 2 && paths.length > 1) {
      delete tree[path];
      return ["remove", name];
    }
    if (kind === 4) return ["setattr", name, bytes(8, i)];
    if (kind === 5 && !inside.length) {
      const at = random(tree[path].length + 1);
      tree[path] = tree[path].slice(0, at) + content + tree[path].slice(at + content.length);
      return ["patch", path, at, content];
    }
    const made = freePath(tree, random, foldersOf(tree));
    const isFile = random(4) > 0;
    tree[isFile ? made : `${made}/`] = isFile ? content : "";
    return isFile ? ["write", made, content] : ["mkdir", made];
  };
  return Array.from({ length: count }, (_, i) => change(i));
}

export function writeFolder(folder, tree) {
  fs.mkdirSync(folder);
  for (const [path, content] of Object.entries(tree)) {
    if (path.endsWith("/")) fs.mkdirSync(join(folder, path), { recursive: true });
    else fs.writeFileSync(join(folder, path), content, "latin1");
  }
  return folder;
}

export function readFolder(folder, prefix = "") {
  const entries = fs.readdirSync(join(folder, prefix), { withFileTypes: true }).flatMap((entry) => {
    const path = prefix + entry.name;
    if (!entry.isDirectory()) return [[path, fs.readFileSync(join(folder, path), "latin1")]];
    return [[`${path}/`, ""], ...Object.entries(readFolder(folder, `${path}/`))];
  });
  return Object.fromEntries(entries);
}

/** The commands, on trees and buffers. `file` is what `scratch` gives. */
export function filesCommands(file) {
  const anew = (name) => (fs.rmSync(file(name), { recursive: true, force: true }), file(name));
  return {
    async build(tree, size, ...more) {
      const folder = writeFolder(anew("in"), tree);
      await json("files", "build", folder, "--size", `${size}`, "-o", file("built.bin"), ...more);
      return fs.readFileSync(file("built.bin"));
    },
    list: (image, ...more) => json("files", "list", file("dump.bin", image), ...more),
    /** Gives the command's report, with its `status` and the `tree` that it wrote. */
    async extract(image, ...more) {
      const args = ["files", "extract", file("dump.bin", image), "-o", anew("out"), "--json"];
      const { status, stdout, stderr } = await spiNor([...args, ...more]);
      if (!stdout) return { status, stderr };
      return { ...JSON.parse(stdout), status, stderr, tree: readFolder(file("out")) };
    },
  };
}

/** What the images in littlefs-images/ hold, in 32 blocks of 512 bytes. */
export const FROZEN_TREE = {
  "a/": "",
  "a/empty": "",
  ...Object.fromEntries(["x", "xx", "xy", "y", "z"].map((name) => [`a/${name}`, bytes(50, name)])),
  "b/": "",
  "b/long": bytes(1600, "long"),
  "b/none/": "",
  größe: "moved",
};

export const frozen = (name) =>
  Buffer.from(frozenImage(`../cli/littlefs-images/${name}`, 32 * 512));
