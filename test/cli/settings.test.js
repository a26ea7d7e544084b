import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { openSettings } from "spi-nor/settings";
import { json, output, refused, savedForms, scratch } from "./command.js";
import { device, SECTOR } from "./dumps.js";

describe("cli: settings", () => {
  const file = scratch();
  const building = (text, ...options) => [
    ...["settings", "build", file("in.json", text), "-o", file("out.bin")],
    ...["--size", "8K", ...options],
  ];
  const listing = () => json("settings", "list", file("out.bin"));

  it("builds an image that a device opens and goes on writing to", async () => {
    const text = '{"__proto__": "p", "key": {"hex": "00 FF"}}';
    await output(...building(text, "--chip", "le25s161", "--offset", "0x3000"));
    const image = readFileSync(file("out.bin"));
    assert.equal(image.length, 0x200000);
    const { chip, region } = await device(image);
    const settings = await openSettings(region(3, 2));
    assert.equal(await settings.get("__proto__"), "p");
    assert.deepEqual(await settings.get("key"), Uint8Array.of(0, 255));
    assert.equal(chip.stats.programs + chip.stats.erases, 0);
    await settings.set("key", "new");
    assert.deepEqual(chip.breaches, []);
  });

  it("lists what a device has left after changes and deletions", async () => {
    const { region, dump } = await device();
    const settings = await openSettings(region(1, 2));
    for (let i = 0; i <= 300; i++) await settings.set(`k${i % 3}`, `value ${i}`);
    await settings.delete("k1");
    file("out.bin", dump(3));
    assert.deepEqual(await listing(), { k0: "value 300", k2: "value 299" });
  });

  it("builds any listing again", async () => {
    const text = fc.oneof(
      fc.string({ unit: "binary" }),
      fc.constantFrom("__proto__", "constructor", "hex", "", "10", "\ud800", "\ufeff", "\0"),
    );
    const bytes = fc.uint8Array().map((data) => ({ hex: Buffer.from(data).toString("hex") }));
    const property = fc.asyncProperty(
      fc.array(fc.tuple(text, fc.oneof(text, bytes))).map(Object.fromEntries),
      async (values) => {
        await output(...building(JSON.stringify(values)));
        await output(...building(await output("settings", "list", file("out.bin"), "--json")));
        assert.deepEqual(await listing(), values);
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 40 });
  });

  it("stores other values as their JSON text, and lists them in either form", async () => {
    const values = {
      number: -1.5e-7,
      large: 6.02e23,
      flag: false,
      nothing: null,
      list: [1, "é", { hex: "00" }],
      object: { hex: "00", ["__proto__"]: {} },
    };
    await output(...building(JSON.stringify(values, undefined, 2)));
    const settings = await openSettings((await device(readFileSync(file("out.bin")))).region(0, 2));
    for (const [key, value] of Object.entries(values)) {
      assert.equal(await settings.get(key), JSON.stringify(value));
    }
    assert.equal((await listing()).flag, "false");
    assert.deepEqual(await json("settings", "list", file("out.bin"), "--typed"), values);
    assert.match(await output("settings", "list", file("out.bin"), "--typed"), /^flag +false$/m);
  });

  it("builds the same strings again from a typed listing", async () => {
    const odd = ['"a"', "1.0", " 1", "-0", "1e999", "9007199254740992", '{"hex":"00"}'];
    odd.push('{"hex":1}', '{"a":1,"a":1}', '{"b":1,"0":2}', "[1,]", "[".repeat(900));
    const check = async (texts) => {
      const values = { ...texts };
      await output(...building(JSON.stringify(values)));
      const typed = await output("settings", "list", file("out.bin"), "--typed", "--json");
      await output(...building(typed));
      assert.deepEqual(await listing(), values);
    };
    const texts = fc.array(fc.json({ maxDepth: 2 }), { maxLength: 4 });
    await fc.assert(fc.asyncProperty(texts, check), { seed: 3, numRuns: 25, examples: [[odd]] });
  });

  it("shows control characters instead of sending them to the terminal", async () => {
    await output(...building(JSON.stringify({ "\x1b]0;x\x07": "a\nb\u009b\u202e" })));
    const lines = (await output("settings", "list", file("out.bin"))).split("\n");
    assert.equal(lines[1], '\\u001b]0;x\\u0007  "a\\nb\\u009b\\u202e"');
  });

  it("reads JSON as editors save it", async () => {
    const text = '{\n"site": "Zürich", /* per unit */\n"id": {"hex": "aB"},\n}\n';
    for (const [form, contents] of Object.entries(savedForms(text))) {
      await output(...building(contents));
      assert.deepEqual(await listing(), { id: { hex: "ab" }, site: "Zürich" }, form);
    }
  });

  const tooMany = Object.fromEntries([1, 2, 3].map((key) => [key, "x".repeat(SECTOR / 2)]));
  for (const [what, reason, text, ...options] of [
    ["a number that would lose digits", /line 2: "n" .* in quotes/, '{\n"n": [9007199254740993]}'],
    ["a number that would become null", /"n" has a number too large/, '{"n": {"a": -1e999}}'],
    ["a repeated inner key", /line 2: "x" is given twice/, '{"a": [{"x": 1,\n"x": 2}]}'],
    ["hex without quotes", /"k" must be/, '{"k": {"hex": 1234}}'],
    ["half a byte", /"k" must be/, '{"k": {"hex": "abc"}}'],
    ["a repeated key", /line 3: "a" is given twice/, '{\n"a": "1",\n"a": "2"}'],
    ["bad syntax", /line 2: not valid JSON \(comma expected\)/, '{"a": "1"\n"b": "2"}'],
    ["NaN", /not valid JSON \(invalid symbol\) at NaN$/m, '{"a": NaN}'],
    ["a list", /must be an object/, "[]"],
    ["an empty file", /not valid JSON/, ""],
    ["endless nesting", /in\.json/, "[".repeat(1e5)],
    ["a code page", /line 2 is not UTF-8/, Buffer.from('{\n"a": "é"}', "latin1")],
    ["a long key", /255 bytes at most/, `{"${"k".repeat(256)}": ""}`],
    ["too much", /"2": the settings are full; give a larger --size/, JSON.stringify(tooMany)],
    ["one sector", /--size must be from 8 KiB/, "{}", "--size", "4K"],
    ["part of a sector", /multiple of 4K/, "{}", "--size", "9000"],
    ["an offset without a chip", /give --chip too/, "{}", "--offset", "4K"],
    ["a place past the chip", /does not fit/, "{}", "--chip", "th25d20la", "--offset", "252K"],
  ]) {
    it(`refuses ${what}, and writes nothing`, async () => {
      await refused(reason, ...building(text, ...options));
      assert.equal(existsSync(file("out.bin")), false);
    });
  }
});
