import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, utimesSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { runInNewContext } from "node:vm";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openMcuboot } from "spi-nor/mcuboot";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { imageOfSize } from "../support/mcuboot-image.js";
import { emulate, open } from "../support/rig.js";
import { json, output, refused, savedForms, scratch } from "./command.js";
import { HASHES, noise } from "./dumps.js";
import { intelHex } from "./forms.js";

const FIRMWARE = noise(5000);
const REGIONS = {
  settings: { type: "settings", offset: 0, size: "8K", from: "settings.json" },
  readings: { type: "log", offset: "0x10000", size: "64K" },
  fonts: { type: "raw", size: 4096, from: "parts\\font.txt" },
  "first-app": { type: "updates", size: "32K", from: "parts/app.hex", version: "1.0.0" },
  one: {
    type: "updates",
    size: "16K",
    from: "parts/app.hex",
    version: "2",
    slots: 1,
    state: "staged",
  },
  spare: { type: "updates", size: "16K" },
  boot: { type: "mcuboot", size: "rest", from: "parts/signed.bin", version: "3", mode: "offset" },
  web: { type: "files", offset: "256K", size: "32K", from: "www" },
  scratch: { type: "files", size: "8K" },
};

describe("cli: image build", () => {
  const file = scratch();
  beforeEach(() => {
    for (const folder of ["parts", "www"]) mkdirSync(file(folder));
    file("settings.json", '{ "name": "pump", "interval": 60000 }');
    file("parts/font.txt", "0011223344556677\n");
    file("parts/app.hex", intelHex(FIRMWARE, 0x08000000));
    file("parts/signed.bin", imageOfSize(900));
    file("www/index.html", "<p>Hello</p>");
  });
  const building = (layout, ...options) => [
    ...[
      "image",
      "build",
      file("layout.json", layout.regions ? JSON.stringify(layout, null, 1) : layout),
    ],
    ...["-o", file("factory.bin"), ...options],
  ];
  const built = async (...args) => (
    await output(...building(...args)),
    readFileSync(file("factory.bin"))
  );
  const FULL = { chip: "LE25S161", regions: REGIONS };
  const small = (regions) => ({ size: "64K", regions });

  it("makes a chip that the firmware opens at the module's offsets, without writing", async () => {
    const image = await built(FULL, "--moddable", file("layout.mjs"));
    const { default: layout } = await import(pathToFileURL(file("layout.mjs")));
    assert.equal(image.length, 0x200000);
    assert.deepEqual(
      Object.values(layout).map(({ offset }) => offset / 1024),
      [0, 64, 128, 132, 164, 180, 196, 256, 288],
    );

    const chip = emulate("LE25S161", { image });
    const flash = await open(chip);
    const opened = (openStore, { offset, size, options }) =>
      openStore(partition(flash, offset, size), { ...HASHES, ...options });
    const settings = await opened(openSettings, layout.settings);
    assert.deepEqual(
      [await settings.get("name"), await settings.getJSON("interval")],
      ["pump", 60000],
    );
    const log = await opened(openLog, layout.readings);
    const app = await opened(openUpdates, layout["first-app"]);
    assert.deepEqual([app.status().state, (await app.boot()).version], ["confirmed", "1.0.0"]);
    assert.deepEqual(Buffer.from(await app.read(0, FIRMWARE.length)), FIRMWARE);
    const others = [
      await opened(openUpdates, layout.one),
      await opened(openUpdates, layout.spare),
      await opened(openMcuboot, layout.boot),
    ];
    assert.deepEqual(
      others.map((store) => store.status().state),
      ["staged", "empty", "staged"],
    );
    assert.ok(image.equals(chip.peek(0, image.length)));
    await log.append("first");

    assert.equal(image.toString("latin1", 0x20000, 0x20012), "0011223344556677\n\xff");
    assert.equal(image.indexOf(imageOfSize(900)), layout.boot.offset + 4096);
    assert.match(
      await output("files", "list", file("factory.bin"), "--offset", "256K"),
      /index\.html/,
    );
    const { regions } = await json("inspect", file("factory.bin"));
    assert.deepEqual(
      regions.map(({ kind }) => kind),
      ["settings", "log", "ota", "ota", "ota", "mcuboot", "littlefs", "littlefs"],
    );
    assert.deepEqual(
      regions.flatMap(({ problems }) => problems),
      [],
    );
  });

  it("gives both runtimes the same offsets, before the first image exists", async () => {
    const layout = small({
      app: { ...REGIONS.one, from: "later.bin" },
      "a-b": { type: "log", size: "rest" },
    });
    await output(
      "image",
      "build",
      file("a.json", JSON.stringify(layout)),
      "--moddable",
      file("a.mjs"),
      "--espruino",
      file("a.js"),
    );
    const exports = {};
    runInNewContext(readFileSync(file("a.js"), "utf8"), { exports });
    const expected = {
      app: { offset: 0, size: 0x4000, options: { slots: 1 } },
      "a-b": { offset: 0x4000, size: 0xc000 },
    };
    assert.deepEqual(structuredClone(exports), expected);
    assert.deepEqual((await import(pathToFileURL(file("a.mjs")))).default, expected);
  });

  it("gives the same bytes for the same input, however it was saved", async () => {
    const first = await built({ ...FULL, chip: undefined, size: "320K" });
    utimesSync(file("www/index.html"), 0, 0);
    const text = `// ours\n${JSON.stringify({ size: 327680, regions: REGIONS }, null, 2).replace(/\n}$/, ",\n}")}`;
    for (const [form, contents] of Object.entries(savedForms(text)))
      assert.ok(first.equals(await built(contents)), form);
  });

  it("takes each chip that chips lists", async () => {
    const chips = [...(await json("chips")), ...(await json("chips", "--legacy"))];
    for (const { name, size } of chips) {
      const layout = JSON.stringify({
        chip: name.toLowerCase(),
        regions: { all: { type: "raw", size: "rest" } },
      });
      const report = await json(
        "image",
        "build",
        file("a.json", layout),
        "--espruino",
        file("a.js"),
      );
      assert.deepEqual([report.chip, report.regions[0].size], [name, size]);
    }
    await output(
      "settings",
      "build",
      file("settings.json"),
      "--size",
      "8K",
      "--chip",
      "W25X10",
      "-o",
      file("a.bin"),
    );
    assert.equal(readFileSync(file("a.bin")).length, 0x20000);
  });

  it("sets single settings over those of the file", async () => {
    const list = (offset) => json("settings", "list", file("factory.bin"), "--offset", offset);
    await built(
      small({ a: REGIONS.settings }),
      "--set",
      "serial=007=x",
      "--set",
      "interval=5",
      "--set-hex",
      "wifi:mac=02:00:ff",
    );
    assert.deepEqual(await list("0"), {
      name: "pump",
      interval: "5",
      serial: "007=x",
      "wifi:mac": { hex: "0200ff" },
    });

    const two = small({ a: REGIONS.settings, b: { type: "settings", size: "8K" } });
    await refused(/a:serial or b:serial/, ...building(two, "--set", "serial=1"));
    await refused(
      /"serial" is set twice/,
      ...building(two, "--set", "a:serial=1", "--set", "a:serial=2"),
    );
    await built(two, "--set", "b:serial=");
    assert.deepEqual(await list("8K"), { serial: "" });
    await refused(/no settings region/, ...building(small({ a: REGIONS.spare }), "--set", "a=1"));
    assert.equal(await refused(/serial=A-0042/, ...building(two, "--set", "serial")), 2);
  });

  const log = (more) => ({ type: "log", size: "8K", ...more });
  for (const [what, reason, layout] of [
    [
      "an overlap",
      /line 8: region "b" \(0x001000 to 0x002fff\) overlaps "a" \(0x000000 to 0x001fff\)/,
      small({ a: log(), b: log({ offset: "4K" }) }),
    ],
    [
      "a misaligned offset",
      /region "a" has the offset "0x100"; it must be a multiple of 4K/,
      small({ a: log({ offset: "0x100" }) }),
    ],
    [
      "a misaligned size",
      /region "a" has the size 10000; it must be/,
      small({ a: log({ size: 10000 }) }),
    ],
    ["a negative offset", /region "a" has the offset -4096/, small({ a: log({ offset: -4096 }) })],
    [
      "a region past the end",
      /region "b" .* does not fit the chip's 64 KiB/,
      small({ a: log({ size: "60K" }), b: log() }),
    ],
    [
      "a store that is too small",
      /region "a" has 4 KiB, and its type needs 8 KiB/,
      small({ a: log({ size: "4K" }) }),
    ],
    ["a region without a size", /region "a" needs "size"/, small({ a: { type: "raw" } })],
    [
      "an unknown type",
      /type "nvs"; choose from settings, log/,
      small({ a: log({ type: "nvs" }) }),
    ],
    [
      "a misspelt key",
      /region "a" cannot have "ofset"; it takes type, offset, size$/m,
      small({ a: log({ ofset: 0 }) }),
    ],
    [
      "a name that a module cannot have",
      /region "__proto__" needs a name/,
      '{"size":"8K","regions":{"__proto__":{}}}',
    ],
    ["a name given twice", /"a" is given twice/, '{"size":"8K","regions":{"a":{},"a":{}}}'],
    ["hex without quotes", /line 1: not valid JSON; put 0x10000 in quotes/, '{"size":0x10000}'],
    ["a list of regions", /each region under its name/, small([log()])],
    ["an unknown chip", /the chip "W99"; choose from/, { chip: "W99", regions: {} }],
    ["no chip", /needs "chip" or "size"/, { regions: {} }],
    ["a size that is not the chip's", /but the LE25S161 has 2 MiB/, { ...FULL, size: "1M" }],
    [
      "a missing file",
      /region "a": .*gone\.json: no such file/,
      small({ a: { ...REGIONS.settings, from: "gone.json" } }),
    ],
    [
      "data that does not fit",
      /region "a": .* has 5,000 bytes, and the region 4 KiB/,
      small({ a: { type: "raw", size: "4K", from: "parts/app.hex" } }),
    ],
    [
      "an image that does not fit",
      /region "a": .* and a slot takes 4 KiB/,
      small({ a: { ...REGIONS.one, slots: 2 } }),
    ],
    [
      "files that do not fit",
      /region "a": .* do not fit/,
      small({ a: { type: "files", size: "8K", from: "parts" } }),
    ],
    [
      "an image without a version",
      /region "a" needs "version"/,
      small({ a: { ...REGIONS.one, version: undefined } }),
    ],
    [
      "a version as a number",
      /version 1.1; give it as text/,
      small({ a: { ...REGIONS.one, version: 1.1 } }),
    ],
    [
      "what MCUboot would not take",
      /region "a": /,
      small({ a: { ...REGIONS.boot, from: "parts/app.hex" } }),
    ],
  ]) {
    it(`refuses ${what}, and writes nothing`, async () => {
      await refused(reason, ...building(layout, "--espruino", file("a.js")));
      assert.deepEqual(
        ["factory.bin", "a.js"].map((name) => existsSync(file(name))),
        [false, false],
      );
    });
  }

  it("writes over none of its inputs", async () => {
    for (const input of ["parts/signed.bin", "www/data.bin"]) {
      await refused(/also an input/, ...building(FULL, "-o", file(input, imageOfSize(900))));
    }
  });
});
