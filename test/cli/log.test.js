import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { openLog } from "spi-nor/log";
import { json, output, parseLines, refused, scratch, spiNor } from "./command.js";
import { device, editHeader, mixedDump, noise, SECTOR } from "./dumps.js";

describe("cli: log export", () => {
  const file = scratch();
  async function dumpOf(contents, time = 7) {
    const { region, dump } = await device();
    const log = await openLog(region(0, 16));
    await log.appendBatch(contents.map((data) => ({ data: Buffer.from(data), time })));
    return file("dump.bin", dump(16));
  }

  it("gives every record of a log that has wrapped, as the device reads it", async () => {
    const { dump, records } = await mixedDump();
    assert.deepEqual(
      parseLines(await output("log", "export", file("dump.bin", dump), "--format", "jsonl")),
      records.map(({ id, time, data }) => ({ id, time, hex: Buffer.from(data).toString("hex") })),
    );
  });

  it("writes a file in the format that its name asks for", async () => {
    const texts = Array.from({ length: 2500 }, (_, i) => `n${i}`);
    const dump = await dumpOf(texts);
    assert.equal((await json("log", "export", dump, "-o", file("a"))).records, 2500);
    await output("log", "export", dump, "-o", file("a.JSONL"));
    await output("log", "export", dump, "-o", file("a.csv"));
    assert.deepEqual(
      parseLines(readFileSync(file("a.JSONL"), "utf8")).map(({ text }) => text),
      texts,
    );
    assert.equal(readFileSync(file("a.csv"), "utf8"), await output("log", "export", dump));
  });

  for (const [data, cell] of [
    ["21.5 °C", "21.5 °C"],
    ['a,"b"\r\nc', '"a,""b""\nc"'],
    ["=1+1", "'=1+1"],
    ["+1", "'+1"],
    ["-1", "'-1"],
    ["@A1", "'@A1"],
    ["a;=1", '"a;=1"'],
    ["\t=1", '"\'\t=1"'],
    ["\x1b[2J\r\u009b\u202e", "\\u001b[2J\\u000d\\u009b\\u202e"],
    [[0x00, 0x12], ""],
    [[0xc3], ""],
  ]) {
    it(`keeps the record ${Buffer.from(data).toString("hex")} harmless in CSV`, async () => {
      const csv = await output("log", "export", await dumpOf([data], -1.5));
      const hex = Buffer.from(data).toString("hex");
      assert.equal(csv.replace(/^\d+/m, "ID"), `id,time,hex,text\nID,-1.5,0x${hex},${cell}\n`);
    });
  }

  it("keeps text exact in JSON Lines, without a raw control character", async () => {
    const text = "\ufeff=\x1b[2J\x7f\u009b\u2028\r\n";
    const line = await output("log", "export", await dumpOf([text]), "--json");
    assert.equal(JSON.parse(line).text, text);
    assert.doesNotMatch(line.trimEnd(), /[\p{Cc}\u2028]/u);
  });

  it("exports around damage, and warns", async () => {
    const dump = readFileSync(await dumpOf(["one", "two", "three"]));
    dump[dump.indexOf("two")] = 0;
    const { status, stdout, stderr } = await spiNor(["log", "export", file("b", dump), "--json"]);
    assert.deepEqual([status, ...parseLines(stdout).map(({ text }) => text)], [0, "one", "three"]);
    assert.match(stderr, /1 stretch damaged/);
  });

  it("needs an offset to choose between logs, in any spelling", async () => {
    const { region, dump } = await device();
    await openLog(region(0, 2));
    await (await openLog(region(256, 2))).append(Buffer.from("second"));
    const command = ["log", "export", file("dump.bin", dump(258))];
    await refused(/log at 0x000000, log at 0x100000; choose one with --offset/, ...command);
    for (const offset of ["0x100000", "0X100000", "1048576", "1024k", "1M", "1 MiB", "1MB"]) {
      assert.match(await output(...command, "--offset", offset), /,second\n$/);
    }
    assert.equal(await output(...command, "--offset", "0"), "id,time,hex,text\n");
    await refused(/no log region at 0x001000/, ...command, "--offset", "4K");
  });
});

describe("cli: wear", () => {
  const file = scratch();

  it("agrees with the chip's erase counts, and draws every sector", async () => {
    const { chip, region, dump } = await device();
    const log = await openLog(region(2, 6));
    chip.wearOut(6 * SECTOR + 500, 1000, { bits: 200 });
    for (let i = 0; i < 17; i++) await log.append(noise(3000, i));
    const path = file("<a&b>.bin", dump(8));
    const [wear] = (await json("wear", path, "--endurance", "10", "--svg", file("a.svg"))).logs;
    assert.deepEqual(wear.retired, [4]);
    assert.equal(wear.maxErases, chip.eraseCount(2 * SECTOR));
    assert.equal(wear.lifeLeft, 1 - wear.maxErases / 10);

    const svg = readFileSync(file("a.svg"), "utf8");
    assert.deepEqual(
      [...svg.matchAll(/<title>sector \d+ at \w+: (\w+)/g)].map((match) => match[1]),
      [2, 3, 4, 5, 6, 7].map((at) => (at === 6 ? "retired" : `${chip.eraseCount(at * SECTOR)}`)),
    );
    assert.match(svg, /Wear of &#60;a&#38;b&#62;\.bin/);
    assert.match(await output("wear", path), /retired sectors +4$/m);
  });

  it("shows no life left past the rated cycles", async () => {
    const { region, dump } = await device();
    await openLog(region(0, 2));
    const bytes = dump(2);
    editHeader(bytes, 0, 64, (header) => header.writeUint32BE(2 * 150e3, 8));
    assert.match(await output("wear", file("a", bytes)), / 0% of 100,000 cycles: 0 more laps/);
  });
});
