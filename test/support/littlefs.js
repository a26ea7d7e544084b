/**
 * The real littlefs, in programs that the variable LITTLEFS names, separated as in PATH. The tests
 * are meant for two: one of littlefs 2.5, and one of 2.11 that can also write disk version 2.0.
 *
 *     PROGRAM version
 *     PROGRAM IMAGE DISK_VERSION BLOCK_SIZE PROG_SIZE CACHE_SIZE BLOCK_CYCLES [CUT] < CALLS
 *
 * The first prints the library's version, as "2.11". The second takes the file IMAGE for a NOR
 * flash of whole blocks, makes one call for each line of its input, and prints a line with each
 * result. Paths and data are in hex, and numbers are decimal.
 *
 *     format, mount           a mount that fails ends the run
 *     size                    lfs_fs_size
 *     mkdir PATH, remove PATH, rename PATH PATH, setattr PATH DATA
 *     write PATH DATA         creates or empties the file, writes and closes
 *     patch PATH OFFSET DATA  opens the file, seeks, writes and closes
 *     list                    the result comes after "PATH:DATA " for each file and directory,
 *                             where the path of a directory ends in a slash
 *
 * The exit status is 0, or 3 if the program stopped, as asked, after CUT programs and erases and
 * the first half of the next.
 */

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

const WAS_CUT = 3;
const PROGRAMS = (process.env.LITTLEFS ?? "").split(delimiter).filter(Boolean);

/** A path is a string, and so are the contents of a file, with a character for each byte. */
function encodeCall([name, ...given]) {
  const isData = (index) => index > 0 && name !== "rename";
  const encode = (value, index) =>
    typeof value === "number"
      ? value
      : Buffer.from(value, isData(index) ? "latin1" : "utf8").toString("hex");
  return `${[name, ...given.map(encode)].join(" ")}\n`;
}

/** The calls that add a tree: each path with its contents. A directory's path ends in a slash. */
export function callsFor(tree) {
  return Object.entries(tree).map(([path, content]) =>
    path.endsWith("/") ? ["mkdir", path.slice(0, -1)] : ["write", path, content],
  );
}

class Littlefs {
  constructor(program) {
    this.program = program;
    this.version = execFileSync(program, ["version"], { encoding: "utf8" }).trim();
    this.diskVersions = this.version === "2.5" ? ["2.0"] : ["2.0", "2.1"];
  }

  /** Changes `image` in place. Gives the line for each call, or nothing if the cut came first. */
  run(image, calls, settings = {}) {
    const { diskVersion = "2.0", blockSize = 4096, progSize = 16, cacheSize = 256 } = settings;
    const { blockCycles = 100, cut = [] } = settings;
    const folder = mkdtempSync(join(tmpdir(), "spi-nor-littlefs-"));
    try {
      const file = join(folder, "image");
      writeFileSync(file, image);
      const { status, stdout, stderr, error } = spawnSync(
        this.program,
        [file, diskVersion, blockSize, progSize, cacheSize, blockCycles, cut].flat(),
        { input: calls.map(encodeCall).join(""), encoding: "utf8", maxBuffer: 2 ** 26 },
      );
      assert.ok(status === 0 || status === WAS_CUT, `littlefs failed: ${error ?? stderr}`);
      image.set(readFileSync(file));
      return status === 0 ? stdout.trimEnd().split("\n") : undefined;
    } finally {
      rmSync(folder, { recursive: true });
    }
  }

  /** Mounts, and makes calls that must all succeed. Gives false if the cut came first. */
  change(image, calls, settings) {
    const results = this.run(image, [["mount"], ...calls], settings);
    const failed = results?.findIndex((result) => result < 0) ?? -1;
    assert.ok(failed < 0, `${calls[failed - 1]?.slice(0, 2) ?? "mount"} gave ${results?.[failed]}`);
    return !!results;
  }

  formatted(size, settings) {
    const image = Buffer.alloc(size, 0xff);
    assert.deepEqual(this.run(image, [["format"]], settings), ["0"]);
    return image;
  }

  /** Gives the tree, and the number of blocks in use. */
  read(image, settings) {
    const [mounted, list, blocks] = this.run(image, [["mount"], ["list"], ["size"]], settings);
    assert.deepEqual([mounted, list?.split(" ").at(-1)], ["0", "0"], "the results of mount, list");
    const entries = [...list.matchAll(/(\w+):(\w*) /g)].map(([, path, content]) => [
      Buffer.from(path, "hex").toString(),
      Buffer.from(content, "hex").toString("latin1"),
    ]);
    return { tree: Object.fromEntries(entries), blocks: Number(blocks) };
  }
}

/** Gives the programs, or skips the test or suite. */
export function needLittlefs(context) {
  if (PROGRAMS.length) return PROGRAMS.map((program) => new Littlefs(program));
  console.log(`skipped "${context.test.parent.fullTitle()}": LITTLEFS names no program`);
  context.skip();
}
