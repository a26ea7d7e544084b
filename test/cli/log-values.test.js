import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { json, MAIN, output, parseLines, refused, scratch } from "./command.js";
import { logDump } from "./dumps.js";

const DAY = Date.UTC(2025, 0, 2);

function exporter() {
  const file = scratch();
  const timed = async (entries, ...options) => [
    "log",
    "export",
    file("a", (await logDump(entries)).dump),
    ...options,
  ];
  const exporting = (records, ...options) =>
    timed(
      records.map((record) => [DAY, Buffer.from(record)]),
      ...options,
    );
  return { timed, exporting };
}

describe("cli: log export, digit for digit", () => {
  const { exporting } = exporter();
  const column = async (command, name) =>
    parse(await output(...command), { columns: true }).map((row) => row[name]);

  it("keeps any JSON number as it is spelled", async () => {
    const spelling = fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.\d{1,24})?([eE][+-]?\d{1,3})?$/, {
      size: "medium",
    });
    const numbers = [
      "89014103211118510720",
      "-9007199254740993",
      "21.50",
      "-0",
      "0.0000001",
      "1e400",
      ...fc.sample(spelling, { seed: 2, numRuns: 200 }),
    ];
    const records = numbers.map((digits) => `{"say":"1.0 \\" 2.0","in":[{"a":${digits}}]}`);
    assert.deepEqual(await column(await exporting(records), "in.0.a"), numbers);
    assert.deepEqual(await column(await exporting(numbers, "--columns"), "value"), numbers);
    const lines = await output(...(await exporting(records, "--columns", "--json")));
    assert.deepEqual(lines.match(/(?<="in\.0\.a":"?)[^"}]+/g), numbers);
    const [first, , third] = parseLines(lines);
    assert.deepEqual(
      [first["in.0.a"], third["in.0.a"], first.say],
      [numbers[0], 21.5, '1.0 " 2.0'],
    );
  });

  it("keeps the digits of a negative number in a string", async () => {
    const strings = ["-89014103211118510720", "-007", "-2.50"];
    assert.deepEqual(
      await column(await exporting(strings.map((a) => JSON.stringify({ a }))), "a"),
      strings,
    );
  });

  for (const [type, write, value, expected] of [
    ["i64be", "writeBigInt64BE", -(2n ** 63n), "-9223372036854775808"],
    ["u64be/1000", "writeBigUint64BE", 1735689600123457n, "1735689600123.457"],
    ["u64be*1e-9", "writeBigUint64BE", 1735689600123456789n, "1735689600.123456789"],
    ["u64be+1", "writeBigUint64BE", 2n ** 64n - 2n, "18446744073709551615"],
    ["i64be/-8-0.5", "writeBigInt64BE", 2n ** 60n + 1n, "-144115188075855872.625"],
    ["u64be*100", "writeBigUint64BE", 2n ** 60n, "115292150460684697600"],
    ["f32be,_:hex", "writeFloatBE", 123456792, "123456792"],
  ]) {
    it(`reads ${type} exactly`, async () => {
      const record = Buffer.alloc(8);
      record[write](value);
      assert.deepEqual(await column(await exporting([record], "--fields", `a:${type}`), "a"), [
        expected,
      ]);
    });
  }
});

describe("cli: log export, for Excel", () => {
  const { exporting } = exporter();
  const RECORD =
    '{"Größe":-21.50,"ort":"Süd, 2; a\\nb","fix":"3.30","sim":89014103211118510720,"zip":"01067","lot":"1-2","f":"=1+1"}';
  const HEADING = "id,time,iso,Größe,ort,fix,sim,zip,lot,f,misfit,hex,text";
  const sheet = async (...options) =>
    (
      await output(...(await exporting([RECORD], "--columns", "--iso", "--excel", ...options)))
    ).replace(/(?<=\r\n)\d+/, "ID");
  const texts = ['"=""89014103211118510720"""', '"=""01067"""', '"=""1-2"""', "'=1+1", "", "", ""];

  it("marks the encoding, and keeps Excel from changing what is no number", async () => {
    const row = ["ID", DAY, "2025-01-02 00:00:00", "-21.50", '"Süd, 2; a\nb"', "3.30", ...texts];
    assert.equal(await sheet("--decimal", "point"), `\ufeff${HEADING}\r\n${row.join(",")}\r\n`);
    assert.equal(
      await sheet("--decimal", "point", "--separator", "semicolon"),
      `\ufeff${HEADING.replaceAll(",", ";")}\r\n${row.join(";")}\r\n`,
    );
  });

  it("has semicolons beside decimal commas", async () => {
    const row = ["ID", DAY, "2025-01-02 00:00:00", "-21,50", '"Süd, 2; a\nb"', "3,30", ...texts];
    assert.equal(
      await sheet("--decimal", "comma"),
      `\ufeff${HEADING.replaceAll(",", ";")}\r\n${row.join(";")}\r\n`,
    );
  });

  it("follows the computer's language, and only with --excel", async () => {
    const command = [MAIN, ...(await exporting(["21.5"]))];
    const env = { ...process.env, LC_ALL: "de_DE.UTF-8" };
    const run = (...options) =>
      spawnSync(process.execPath, [...command, ...options], { env, encoding: "utf8" }).stdout;
    assert.match(run("--excel"), /;21,5\r\n$/);
    assert.match(run(), /,21\.5\n$/);
  });
});

describe("cli: log export, of records that are CSV", () => {
  const { exporting } = exporter();

  for (const [record, expected] of [
    ["in,21.5,40", { where: "in", t: 21.5, rh: 40 }],
    ["in, -1.5 ,40,\r\n", { where: "in", t: -1.5, rh: 40 }],
    ["a,b;21,5;40\n", { where: "a,b", t: 21.5, rh: 40 }],
    ["R&amp;D,21.5,40", { where: "R&amp;D", t: 21.5, rh: 40 }],
    ["007\t1e3\t\0", { where: "007", t: 1000, rh: null }],
    [
      '"a;""b"",\nc",nan,89014103211118510720',
      { where: 'a;"b",\nc', t: "nan", rh: "89014103211118510720" },
    ],
  ]) {
    it(`reads ${JSON.stringify(record)}`, async () => {
      const line = await json(...(await exporting([record], "--csv", "where,t,rh")));
      assert.deepEqual(line, { id: line.id, time: DAY, ...expected });
    });
  }

  it("keeps the records that do not fit, with the reason", async () => {
    const records = ["A,b,Time", "boot", "1,2,3\n4,5,6", '"1,2,3', [0xff], "1,2,3"];
    const lines = parseLines(
      await output(...(await exporting(records, "--csv", "a,_,time", "--json"))),
    );
    assert.deepEqual(
      lines.map(({ misfit }) => misfit),
      [
        "a heading",
        "1 value where --csv names 3",
        "not one line of CSV",
        "not one line of CSV",
        "not UTF-8",
        undefined,
      ],
    );
    assert.deepEqual([lines[5].a, lines[5]["data.time"], lines[5]._], [1, 3, undefined]);
  });

  it("points out a heading that has the names in another order", async () => {
    assert.match(
      (await json(...(await exporting(["rh,t"], "--csv", "t,rh")))).misfit,
      /another order/,
    );
  });

  it("refuses a list that names nothing, or a column twice", async () => {
    assert.equal(await refused(/give each value a name/, "log", "export", "a", "--csv", "a,,b"), 2);
    assert.equal(await refused(/"a" is given twice/, "log", "export", "a", "--csv", "a,a"), 2);
  });
});

describe("cli: log export, from a start time", () => {
  const { timed } = exporter();
  const START = ["--start-time", "2025-01-02T08:00+01:00", "--json"];
  const command = (times, ...options) =>
    timed(
      times.map((time) => [time, 0]),
      ...START,
      ...options,
    );
  const dates = async (...args) =>
    parseLines(await output(...(await command(...args)))).map(({ iso }) => iso.slice(5, 19));

  it("dates uptimes, a clock that counts from 2000, and a counter that wraps", async () => {
    const expected = ["01-02T07:00:05", "01-02T07:01:00"];
    assert.deepEqual(await dates([5000, 60e3]), expected);
    assert.deepEqual(await dates([946684805, 946684860], "--time-unit", "s"), expected);
    assert.deepEqual(await dates([2 ** 32 - 1296, 2 ** 32 - 296, 704]), [
      "02-21T00:02:46",
      "02-21T00:02:47",
      "02-21T00:02:48",
    ]);
  });

  it("takes a range in dates or in uptimes", async () => {
    for (const [from, to] of [
      ["2025-01-02T07:01", "2025-01-02T07:02"],
      ["1", "150000"],
    ]) {
      const chosen = await dates([0, 60e3, 120e3, 180e3], "--from-time", from, "--to-time", to);
      assert.deepEqual(chosen, ["01-02T07:01:00", "01-02T07:02:00"]);
    }
  });

  it("dates nothing that the start does not tell of", async () => {
    await refused(
      /starts again.*--to-id \d+ or --from-id \d+/,
      ...(await command([5, 9, 2], "--to-time", "4")),
    );
    await refused(/has a date; end before it, with --to-id/, ...(await command([5, DAY])));
    assert.equal(
      await refused(/Write it as 2025/, "log", "export", "a", "--start-time", "noon"),
      2,
    );
  });
});
