/**
 * Two bootloaders to run the life cycles against. Each is made from how it is built and the image
 * that it starts with. `boot(slot)` changes the secondary slot's bytes in place, and
 * `runs(image)` says what it then started.
 *
 * The real one is MCUboot's bootutil, in a program that the variable MCUBOOT names:
 *
 *     $MCUBOOT MODE ALIGN SHA MAX_SECTORS SECTOR_SIZE PRIMARY SECONDARY SCRATCH boot [CUT]
 *     $MCUBOOT MODE ALIGN SHA MAX_SECTORS SECTOR_SIZE PRIMARY SECONDARY SCRATCH confirm
 *
 * MODE is move, offset, scratch or overwrite. ALIGN is both BOOT_MAX_ALIGN and the flash's write
 * size, SHA is 256, 384 or 512, and no signature is asked for. The three files are the flash
 * areas. `boot` calls boot_go, and `confirm` boot_set_confirmed. The exit status is 0 for success,
 * or 3 if the program stopped, as asked, after CUT writes and erases. Without a signature, bootutil
 * 2.4.0 keeps only 32 bytes for the hash, so the longer ones need a larger SIG_BUF_SIZE.
 *
 * MCUBOOT_ENCRYPTED names the same program with MCUBOOT_ENC_IMAGES, ECIES over P-256 and AES-128,
 * and MCUBOOT_PUBLIC_KEY a PEM file with the public half of its key.
 */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { blank } from "../support/rig.js";

export const MODES = ["move", "offset", "scratch", "overwrite"];
const SECTOR = 4096;
const WAS_CUT = 3;

const startsWith = (bytes, start) => Buffer.from(start).equals(bytes.subarray(0, start.length));

let folder;

export class RealBootloader {
  /** There is one set of files, so only the newest of these can be used. */
  constructor(build, image) {
    const { mode, maxAlign = 8, sha = 256, maxSectors = 128, sectorSize = SECTOR } = build;
    if (!folder) {
      folder = mkdtempSync(join(tmpdir(), "spi-nor-mcuboot-"));
      process.on("exit", () => rmSync(folder, { recursive: true }));
    }
    const files = ["primary", "secondary", "scratch"].map((name) => join(folder, name));
    [this.primary, this.secondary] = files;
    this.program = build.program ?? process.env.MCUBOOT;
    this.arguments = [mode, maxAlign, sha, maxSectors, sectorSize, ...files];
    const primary = blank(build.primarySize ?? build.slotSize);
    primary.set(image);
    [primary, blank(build.slotSize), blank(sectorSize)].forEach((bytes, i) =>
      writeFileSync(files[i], bytes),
    );
  }

  #run(...command) {
    const { status, stderr, error } = spawnSync(this.program, [...this.arguments, ...command]);
    assert.ok(status === 0 || status === WAS_CUT, `the bootloader failed: ${error ?? stderr}`);
    return status === 0;
  }

  /** Gives false if the cut came first. */
  boot(slot, cut) {
    writeFileSync(this.secondary, slot);
    const finished = this.#run("boot", ...(cut === undefined ? [] : [cut]));
    slot.set(readFileSync(this.secondary));
    return finished;
  }

  confirm() {
    this.#run("confirm");
  }

  /** `offset` is for a part of an image. */
  runs(image, offset = 0) {
    return startsWith(readFileSync(this.primary).subarray(offset), image);
  }
}

const MAGIC = Buffer.from("77c295f360d2ef7f3552500f2cb67980", "hex");
const HEADER_MAGIC = Uint8Array.of(0x3d, 0xb8, 0xf3, 0x96);

/** What an uncut boot leaves, at alignment 8. It takes for valid only the images in `build.known`. */
export class ModelBootloader {
  #onTrial = false;

  constructor(build, image) {
    this.build = build;
    this.running = image;
    this.imageAt = build.mode === "offset" ? SECTOR : 0;
  }

  boot(slot) {
    const asked = MAGIC.equals(slot.subarray(-16));
    if (!asked && !this.#onTrial) return;
    const misplaced = asked && this.imageAt && startsWith(slot, HEADER_MAGIC);
    const source = slot.subarray(asked ? this.imageAt : 0);
    const next = !misplaced && this.build.known.find((image) => startsWith(source, image));
    const swaps = !!next && this.build.mode !== "overwrite";
    this.#onTrial = swaps && asked && slot.at(-24) !== 1;
    slot.fill(0xff);
    if (swaps) slot.set(this.running, asked ? 0 : this.imageAt);
    if (next) this.running = next;
  }

  confirm() {
    this.#onTrial = false;
  }

  runs(image) {
    return this.running === image;
  }
}
