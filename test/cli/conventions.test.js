import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { MAIN, output, refused, ROOT, scratch, spiNor } from "./command.js";
import { mixedDump } from "./dumps.js";

describe("cli: conventions", () => {
  const file = scratch();
  let dump;
  before(async () => ({ dump } = await mixedDump()));

  it("has help with examples for every command", async () => {
    const seen = [];
    async function visit(path) {
      const help = await output(...path, "--help");
      assert.ok(help.includes(`Examples:\n  spi-nor ${path.join(" ")}`), help);
      seen.push(path.join(" "));
      for (const [, name] of (help.split("Commands:")[1] ?? "").matchAll(/^ {2}([a-z]+) /gm)) {
        if (name !== "help") await visit([...path, name]);
      }
    }
    await visit([]);
    assert.ok(seen.includes("ota pack") && seen.includes("emulate"));
  });

  it("prints the package's version", async () => {
    const { version } = JSON.parse(fs.readFileSync(join(ROOT, "package.json"), "utf8"));
    assert.equal(await output("--version"), `${version}\n`);
  });

  it("gives one line, and status 2 for misuse or 1 for a failure", async () => {
    assert.equal(await refused(/Did you mean inspect/, "inspct"), 2);
    assert.equal(await refused(/missing required argument/, "wear"), 2);
    assert.equal(await refused(/0x40000 or 256K/, "wear", "a", "--offset", "-4K"), 2);
    assert.equal(await refused(/Choose from LE25S161/, "emulate", "--chip", "x", "--port", "0"), 2);
    assert.equal(await refused(/a\\u000ab: no such file/, "inspect", file("a\nb")), 1);
    assert.equal(await refused(/directory/, "inspect", file(".")), 1);
    assert.equal(spawnSync(process.execPath, [MAIN, "inspect", file("none")]).status, 1);
  });

  it("refuses a file past the size limit, and one that never ends", async () => {
    fs.truncateSync(file("huge", ""), 2 ** 33);
    await refused(/limit of 64 MiB/, "inspect", file("huge"));
    await refused(
      /limit of 16 MiB/,
      ...["ota", "pack", file("huge"), "--format", "bin"],
      ...["--version", "1", "-o", file("out")],
    );
    if (fs.existsSync("/dev/zero")) await refused(/limit of 1 MiB/, "sfdp", "/dev/zero");
  });

  it("reads standard input for -, and does not write over it", () => {
    const piping = (options, ...args) =>
      spawnSync(process.execPath, [MAIN, ...args], { ...options, encoding: "utf8" });
    assert.match(piping({ input: dump }, "inspect", "-").stdout, /^standard input: 128 KiB, 3/);
    const stdio = [fs.openSync(file("in", dump)), "pipe", "pipe"];
    assert.match(piping({ stdio }, "log", "export", "-", "-o", file("in")).stderr, /also an input/);
    fs.closeSync(stdio[0]);
  });

  it("never writes to an input, under any of its names", async () => {
    const input = file("in.bin", dump);
    fs.symlinkSync(input, file("soft"));
    fs.linkSync(input, file("hard"));
    const pack = ["ota", "pack", "--version", "1"];
    for (const name of [input, file("soft"), file("hard")]) {
      for (const command of [
        ["demo", input, "--save"],
        ["log", "export", input, "-o"],
        ["log", "plot", input, "-o"],
        ["wear", input, "--svg"],
        ["settings", "build", input, "--size", "8K", "-o"],
        [...pack, input, "-o"],
        [...pack, input, "-o", file("out"), "--manifest"],
        [...pack, file("other.bin", "x"), "--key", input, "-o"],
      ]) {
        await refused(/it is also an input/, ...command, name);
      }
    }
    await refused(/another output/, ...pack, input, "-o", file("a"), "--manifest", file("a"));
    assert.deepEqual(fs.readFileSync(input), dump);
  });

  it("replaces an output through its link, keeps its mode, and leaves nothing else", async () => {
    fs.chmodSync(file("real", "old"), 0o600);
    fs.symlinkSync(file("real"), file("link"));
    await output("wear", file("in", dump), "--svg", file("link"));
    assert.match(fs.readFileSync(file("real"), "utf8"), /^<svg/);
    assert.equal(fs.statSync(file("real")).mode & 0o777, 0o600);
    assert.deepEqual(fs.readdirSync(file(".")).sort(), ["in", "link", "real"]);
    await refused(/cannot write .*no such file/, "wear", file("in"), "--svg", file("no/a.svg"));
  });

  it("shows progress on a terminal only, and clears it", async () => {
    const command = ["log", "export", file("in", dump)];
    const { stdout, stderr } = await spiNor(command, { isTTY: true });
    assert.match(stderr, /Reading the log \d\d%/);
    assert.ok(stderr.endsWith("\r\x1b[K"));
    assert.deepEqual(await spiNor(command), { status: 0, stdout, stderr: "" });
  });

  it("ends quietly when the pipe is closed", async () => {
    const child = spawn(process.execPath, [MAIN, "log", "export", file("in", dump)]);
    child.stdout.destroy();
    const [errors, [status]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
    assert.deepEqual([status, errors.join("")], [0, ""]);
  });
});
