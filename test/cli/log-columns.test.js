import assert from "node:assert/strict";
import { json, output, parseLines, refused, scratch, spiNor } from "./command.js";
import { logDump } from "./dumps.js";

const DAY = Date.UTC(2025, 0, 2);
const bytes = (hex) => Buffer.from(hex, "hex");
const withoutIds = (csv) => csv.replace(/^\w+,/gm, "");

describe("cli: log export, in columns", () => {
  const file = scratch();
  const exporting = async (entries, ...options) => [
    ...["log", "export", file("dump.bin", (await logDump(entries)).dump)],
    ...options,
  ];
  const numbered = (...contents) => contents.map((content, time) => [time, content]);

  it("decodes binary records, and flags those that do not fit", async () => {
    const records = numbered(bytes("6b083d"), bytes("fbff64"), Buffer.from("boot"), bytes(""));
    const command = await exporting(records, "--fields", "temp:i16le/100, humidity:u8");
    const { status, stdout, stderr } = await spiNor(command);
    assert.equal(status, 0);
    assert.deepEqual(withoutIds(stdout).split("\n"), [
      "time,temp,humidity,misfit,hex,text",
      "0,21.55,61,,,",
      "1,-0.05,100,,,",
      "2,,,4 bytes where the fields take 3,0x626f6f74,boot",
      "3,,,0 bytes where the fields take 3,,",
      "",
    ]);
    assert.match(stderr, /^spi-nor: .* 2 records did not fit.*id \d+: 4 bytes.*\n$/);
    assert.equal((await json(...command, "-o", file("out"))).misfits, 2);
  });

  for (const [list, hex, expected] of [
    ["a:i8,b:u8", "ffff", { a: -1, b: 255 }],
    ["a:u16be,b:U16LE,c:i16be", "01020102fffe", { a: 258, b: 513, c: -2 }],
    ["a:i24be,b:u24le", "800000010203", { a: -8388608, b: 0x030201 }],
    ["a:u32le,b:i32be", "fffffffffffffffe", { a: 4294967295, b: -2 }],
    ["a:u64be,b:i64le", "0020000000000001feffffffffffffff", { a: "9007199254740993", b: -2 }],
    ["a:f32be,b:f64le", "41aa66669a9999999999b93f", { a: 21.3, b: 0.1 }],
    ["a:f32le,b:f32be", "0000c07fff800000", { a: "NaN", b: "-Infinity" }],
    ["a:u16le*0.01,b:u16le/100-40,c:u8+0.5", "6b08a10f01", { a: 21.55, b: 0.01, c: 1.5 }],
    ["a:u8*-1e-3,b:u8*0.1-0.3", "0903", { a: -0.009, b: 0 }],
    ["_:u8,a:text4,_:hex1,b:hex2,c:text", "01686900ff02abcdc3a9", { a: "hi", b: "0xabcd", c: "é" }],
    ["time:u8,__proto__:u8,_:hex", "010203", { "data.time": 1, ["__proto__"]: 2 }],
    ["a:text", "ff", { misfit: "a is not UTF-8", hex: "ff" }],
    ["a:u16le,_:hex", "ff", { misfit: "1 byte where the fields take 2 or more", hex: "ff" }],
  ]) {
    it(`reads ${list}`, async () => {
      const command = await exporting([[7, bytes(hex)]], "--fields", list);
      const line = await json(...command);
      assert.deepEqual(line, { id: line.id, time: 7, ...expected });
    });
  }

  for (const [list, reason] of [
    ["", /is no field/],
    ["temp", /name:type/],
    ["a:u8,", /is no field/],
    ["a:i16", /needs a byte order/],
    ["a:int", /"int" is no type/],
    ["a:constructor", /is no type/],
    ["a:text0", /is no type/],
    ["a:u8/0", /is no scale/],
    ["a:u8/ten", /is no scale/],
    ["a:hex2/10", /takes no scale/],
    ["a:u8,a:u8", /"a" is given twice/],
    ["a:text,b:u8", /put it last/],
  ]) {
    it(`refuses the fields "${list}"`, async () => {
      assert.equal(await refused(reason, "log", "export", "a.bin", "--fields", list), 2);
    });
  }

  it("gives every key of JSON records a column, wherever it first appears", async () => {
    const records = numbered(
      { t: -1.5, ok: false, time: 9 },
      { t: "-2.50", a: { x: null, y: [1, {}] } },
      Buffer.from('{"t":'),
      4,
      { "a.x": 1, a: { x: 2 } },
      { "=cmd\x1b": "-1+1" },
    );
    assert.deepEqual(
      withoutIds(await output(...(await exporting(records, "--columns")))).split("\n"),
      [
        "time,t,ok,data.time,a.x,a.y.0,a.y.1,value,'=cmd\\u001b,misfit,hex,text",
        "0,-1.5,false,9,,,,,,,,",
        "1,-2.50,,,,1,{},,,,,",
        '2,,,,,,,,,not JSON,0x7b2274223a,"{""t"":"',
        "3,,,,,,,4,,,,",
        `4,,,,,,,,,two values for the column a.x,0x${Buffer.from(JSON.stringify(records[4][1])).toString("hex")},"{""a.x"":1,""a"":{""x"":2}}"`,
        "5,,,,,,,,'-1+1,,,",
        "",
      ],
    );
  });

  it("adds the columns of JSON objects by itself, after those of the plain table", async () => {
    const csv = await output(...(await exporting(numbered({ t: 1 }, 7))));
    assert.equal(withoutIds(csv), 'time,hex,text,t\n0,0x7b2274223a317d,"{""t"":1}",1\n1,0x37,7,\n');
    const plain = await output(...(await exporting(numbered(7))));
    assert.equal(withoutIds(plain), "time,hex,text\n0,0x37,7\n");
  });

  it("flags the records that would make columns without end", async () => {
    const records = Array.from({ length: 1002 }, (_, i) => [i, { [`k${i % 1001}`]: i }]);
    const lines = parseLines(await output(...(await exporting(records, "--columns", "--json"))));
    assert.deepEqual([lines[1000].misfit, lines[1001].k0], ["more than 1000 columns", 1001]);
  });

  it("adds ISO times, and warns of those that are unlikely", async () => {
    const command = await exporting(
      [DAY + 1, DAY / 1000 + 0.123, 1e300].map((time) => [time, 0]),
      ...["--iso", "--json"],
    );
    const { stdout, stderr } = await spiNor(command);
    assert.deepEqual(
      parseLines(stdout).map(({ iso }) => iso),
      ["2025-01-02T00:00:00.001Z", "1970-01-21T02:09:36.000Z", undefined],
    );
    assert.match(stderr, /2 records dated outside .* --time-unit s/);
    const [, seconds] = parseLines(await output(...command, "--time-unit", "s"));
    assert.equal(seconds.iso, "2025-01-02T00:00:00.123Z");
  });
});

describe("cli: log export, in ranges", () => {
  const file = scratch();
  const HOUR = 3600e3;
  const TIMES = [DAY - 1, DAY, DAY + HOUR + 999, DAY + 24 * HOUR - 1, DAY + 24 * HOUR, DAY + 5];
  let dump, ids;
  before(async () => ({ dump, ids } = await logDump(TIMES.map((time, i) => [time, `#${i}`]))));
  const chosen = async (...options) =>
    parseLines(await output("log", "export", file("a", dump), "--json", ...options)).map(({ id }) =>
      ids.indexOf(id),
    );

  it("includes both ends, and all of the day or second that ends the range", async () => {
    const day = ["--from-time", "2025-01-02", "--to-time", "2025-01-02"];
    assert.deepEqual(await chosen(...day), [1, 2, 3, 5]);
    assert.deepEqual(await chosen("--to-time", "2025-01-02 01:00:00"), [0, 1, 2, 5]);
    assert.deepEqual(await chosen("--to-time", "2025-01-02T01:00:00.5Z"), [0, 1, 5]);
    assert.deepEqual(await chosen("--from-time", "2025-01-02T02:00+01:00"), [2, 3, 4]);
    assert.deepEqual(await chosen("--from-time", `${DAY}`, "--to-time", `${DAY}`), [1]);
    assert.deepEqual(await chosen("--from-id", `${ids[1]}`, "--to-id", `${ids[2]}`), [1, 2]);
    assert.deepEqual(await chosen(...day, "--from-id", `${ids[2] + 1}`), [3, 5]);
  });

  it("compares dates with times in seconds when told to, and hints at it", async () => {
    const path = file("a", (await logDump([[DAY / 1000, 0]])).dump);
    const command = ["log", "export", path, "--json", "--from-time", "2025-01-02"];
    assert.match((await spiNor(command)).stderr, /no record is in that range.*--time-unit s/);
    assert.equal(parseLines(await output(...command, "--time-unit", "s")).length, 1);
  });

  it("warns only of damage that may have cost a record in the range", async () => {
    const damaged = Buffer.from(dump);
    damaged[damaged.indexOf("#2")] = 0;
    const warning = async (...range) =>
      (await spiNor(["log", "export", file("a", damaged), ...range])).stderr;
    assert.match(await warning("--from-time", "2025-01-02T01:00"), /1 stretch damaged/);
    assert.equal(await warning("--to-time", "2025-01-01"), "");
    assert.equal(await warning("--from-time", "2025-01-03"), "");
  });

  it("refuses what is no date, and a range that is the wrong way round", async () => {
    const refusal = (reason, ...options) => refused(reason, "log", "export", "a", ...options);
    for (const date of ["01/02/2025", "2025-02-30", "2025-01-02T25:00", "today", "", "0x10"]) {
      assert.equal(await refusal(/Write it as 2025-01-31/, "--from-time", date), 2);
    }
    assert.equal(await refusal(/after --to-time/, "--from-time", "2", "--to-time", "1"), 2);
    assert.equal(await refusal(/after --to-id/, "--from-id", "2", "--to-id", "1"), 2);
  });
});
