/** Ways to run the command: in this process, which is quick, and as a process of its own. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { run } from "../../dist/lib/src/cli/program.js";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const MAIN = join(ROOT, "dist/lib/src/cli/main.js");

/** `answer` gives what the user types, once the command has asked. */
export async function spiNor(args, { isTTY = false, answer } = {}) {
  const result = { stdout: "", stderr: "" };
  const stream = (name) => ({ isTTY, write: (data) => (result[name] += data) });
  const typing = async function* () {
    yield await answer();
  };
  const stdin = answer && Object.assign(Readable.from(typing()), { isTTY });
  result.status = await run(args, { stdin, stdout: stream("stdout"), stderr: stream("stderr") });
  return result;
}

export async function output(...args) {
  const { status, stdout, stderr } = await spiNor(args);
  assert.equal(status, 0, stderr);
  return stdout;
}

export async function json(...args) {
  return JSON.parse(await output(...args, "--json"));
}

export function parseLines(text) {
  return text.split("\n").filter(Boolean).map(JSON.parse);
}

/** The command must fail with one line that matches `reason`, and print nothing else. */
export async function refused(reason, ...args) {
  const { status, stdout, stderr } = await spiNor(args);
  assert.match(stderr, /^spi-nor: .+\n$/);
  assert.match(stderr, reason);
  assert.equal(stdout, "");
  assert.notEqual(status, 0);
  return status;
}

/** Gives each test of the suite an empty folder. `file(name, contents?)` is a path in it. */
export function scratch() {
  let folder;
  beforeEach(() => (folder = mkdtempSync(join(tmpdir(), "spi-nor-"))));
  afterEach(() => rmSync(folder, { recursive: true, force: true }));
  return (name, contents) => {
    if (contents !== undefined) writeFileSync(join(folder, name), contents);
    return join(folder, name);
  };
}

/** Gives the suite a way to start `spi-nor emulate`, and ends what a test leaves running. */
export function emulators() {
  const running = [];
  afterEach(() => Promise.all(running.splice(0).map((stop) => stop("SIGKILL"))));
  return async (...args) => {
    const child = spawn(process.execPath, [MAIN, "emulate", "--port", "0", "--json", ...args]);
    let stderr = "";
    child.stderr.on("data", (data) => (stderr += data));
    const ended = once(child, "close").then(([status]) => ({ status, stderr }));
    const stop = (signal = "SIGTERM") => (child.kill(signal), ended);
    running.push(stop);
    for await (const line of createInterface(child.stdout)) {
      return { ...JSON.parse(line), stop, ended };
    }
    assert.fail((await ended).stderr);
  };
}

/** The same text as editors and shells save it. */
export function savedForms(text) {
  const utf16 = (content) => Buffer.from(content, "utf16le");
  return {
    plain: text,
    "UTF-8 with a BOM": `\ufeff${text}`,
    "UTF-16LE with CRLF": utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
    "UTF-16BE": utf16(`\ufeff${text}`).swap16(),
    "UTF-16LE without a BOM": utf16(text),
    CR: text.replaceAll("\n", "\r"),
    "blank lines and indents": `\n${text.replaceAll("\n", " \n\n\t")}\n`,
    "no last line end": text.trimEnd(),
  };
}
