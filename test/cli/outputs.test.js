import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { parse } from "csv-parse/sync";
import { chipImageOf } from "../../dist/lib/src/cli/formats/dump/index.js";
import { json, MAIN, output, parseLines, refused, scratch, spiNor } from "./command.js";
import { logDump } from "./dumps.js";

const isBinary = (bytes) => bytes.includes(0xff) || bytes.includes(0);
const HOLDS = {
  ".bin": isBinary,
  ".hex": (bytes) => chipImageOf(bytes).form === "Intel HEX",
  ".srec": (bytes) => chipImageOf(bytes).form === "S-records",
  ".csv": (bytes) => parse(bytes)[0][0] === "id",
  ".tsv": (bytes) => parse(bytes, { delimiter: "\t" })[0][0] === "id",
  ".json": (bytes) => typeof JSON.parse(bytes) === "object",
  ".jsonl": (bytes) => parseLines(bytes.toString()).length === 2,
  ".svg": (bytes) => bytes.toString().startsWith("<svg"),
  ".PNG": (bytes) => bytes.toString("latin1", 1, 4) === "PNG",
  ".js": (bytes) => /^(\/\/|print)/.test(bytes),
};
const NEVER = [".xlsx", ".jpg", ".pdf", ".zip", ".gz", ".uf2", ".elf", ".h"];
const IMAGES = [".bin", ".hex", ".srec"];

describe("cli: the name of an output", () => {
  const file = scratch();
  let dump;
  before(
    async () =>
      ({ dump } = await logDump(
        [1, 2].map((n) => [n, { n }]),
        2,
      )),
  );
  const log = (command) => ["log", command, file("dump.bin", dump)];
  const pack = (name, contents) => ["ota", "pack", file(name, contents), "--version", "1"];
  const layout = () => [
    "image",
    "build",
    file("in.json", '{"size":"8K","regions":{"a":{"type":"log","size":"8K"}}}'),
  ];

  for (const [what, command, taken] of [
    ["log export", () => [...log("export"), "-o"], [".csv", ".tsv", ".json", ".jsonl"]],
    [
      "log export --json",
      () => [...log("export"), "--json", "-o"],
      [".csv", ".tsv", ".json", ".jsonl"],
    ],
    ["log export --format", () => [...log("export"), "--format", "jsonl", "-o"], [".jsonl"]],
    ["log export --excel", () => [...log("export"), "--decimal", "point", "-o"], [".csv", ".tsv"]],
    ["log plot", () => [...log("plot"), "-o"], [".svg", ".PNG"]],
    ["wear", () => ["wear", file("dump.bin", dump), "--svg"], [".svg", ".PNG"]],
    [
      "settings build",
      () => ["settings", "build", file("in.json", "{}"), "--size", "8K", "-o"],
      IMAGES,
    ],
    ["image build", () => [...layout(), "-o"], IMAGES],
    ["image build --moddable", () => [...layout(), "--moddable"], [".js"]],
    ["ota pack", () => [...pack("in.bin", dump), "-o"], [".bin"]],
    [
      "ota pack --manifest",
      () => [...pack("in.bin", dump), "-o", file("a"), "--manifest"],
      [".json"],
    ],
  ]) {
    it(`${what} writes ${taken.join(" ")}, and refuses the rest`, async () => {
      for (const extension of [...Object.keys(HOLDS), ...NEVER]) {
        const path = file(`out${extension}`);
        if (taken.includes(extension)) {
          await output(...command(), path);
          assert.ok(HOLDS[extension](readFileSync(path)), extension);
        } else {
          await refused(/cannot write|for CSV/, ...command(), path);
          assert.equal(existsSync(path), false);
        }
      }
    });
  }

  it("lets a packed script keep its kind of name", async () => {
    await output(...pack("in.js", "print(1);"), "-o", file("out.js"));
    assert.ok(HOLDS[".js"](readFileSync(file("out.js"))));
  });

  it("refuses a name before the demo runs", () =>
    refused(/promises PNG; end it in .bin, .hex or .srec/, "demo", "--save", file("a.png")));

  it("writes a JSON array of any length", async () => {
    for (const length of [0, 1, 1024, 1025]) {
      const entries = Array.from({ length }, (_, time) => [time, 0]);
      const command = ["log", "export", file("a", (await logDump(entries)).dump)];
      assert.deepEqual(
        JSON.parse(await output(...command, "--format", "json")),
        parseLines(await output(...command, "--json")),
      );
    }
  });

  it("draws the PNG as the SVG is, at twice the size", async () => {
    const { default: sharp } = await import("sharp");
    await json(...log("plot"), "-o", file("a.png"));
    const [, height] = /<svg[^>]* height="(\d+)"/.exec((await spiNor(log("plot"))).stdout);
    const { data, info } = await sharp(file("a.png")).raw().toBuffer({ resolveWithObject: true });
    assert.deepEqual([info.width, info.height], [1800, 2 * height]);
    assert.ok(data.includes(Buffer.from("2b6cb0", "hex")), "the colour of the line");
  });

  it("needs sharp for PNG alone", () => {
    const hooks = file(
      "hooks.mjs",
      'export const resolve = (name, context, next) => next(name === "sharp" ? "absent" : name, context);',
    );
    const start = file(
      "start.mjs",
      'import { register } from "node:module"; register(' +
        JSON.stringify(pathToFileURL(hooks)) +
        ");",
    );
    const run = (name) =>
      spawnSync(
        process.execPath,
        ["--import", pathToFileURL(start).href, MAIN, ...log("plot"), "-o", file(name)],
        { encoding: "utf8" },
      );
    assert.equal(run("a.svg").status, 0);
    assert.match(
      run("a.png").stderr,
      /^spi-nor: PNG needs the package sharp.*npm install sharp.*\.svg\n$/,
    );
    assert.equal(existsSync(file("a.png")), false);
  });
});
