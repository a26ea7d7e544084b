import assert from "node:assert/strict";
import fc from "fast-check";
import { json, refused, scratch } from "./command.js";
import { logDump } from "./dumps.js";
import { assertNear, lengthsOf, MINUTE, plotter, series, START } from "./pictures.js";

/** A reading every minute, or at the minutes that `minuteAt` gives. */
const readings = (length, minuteAt = (i) => i) =>
  series(length, (i) => [START + minuteAt(i) * MINUTE, { t: i }]);

describe("cli: log plot", () => {
  const file = scratch();
  const { plot, plotDump } = plotter(file);

  it("gives each column of numbers a scale of its own", async () => {
    const entry = (i) => ({ pa: 101325 + i, amps: -i * 1e-9, on: i > 0, v: `${i}.5`, say: "hi" });
    const { panels, stderr } = await plot(series(3, (i) => [START + i * MINUTE, entry(i)]));
    assert.deepEqual(
      panels.map(({ name }) => name),
      ["pa", "amps", "on", "v"],
    );
    for (const { name, runs } of panels) {
      const values = [0, 1, 2].map((i) => Number(entry(i)[name]));
      // A switch holds its state until the next record.
      if (name === "on") values.splice(0, 3, 0, 0, 1, 1, 1);
      values.forEach((value, i) => assertNear(runs[0][i], value, Math.abs(values[2] - values[0])));
    }
    assert.equal(panels[0].across[0].label, "2025-01-02");
    assert.equal(stderr, "");
  });

  it("keeps a single spike when it thins a long log", async () => {
    const valueAt = (i) => ({ 12345: 250, 20001: 3 })[i] ?? 100 + (i % 7);
    const entries = series(30000, (i) => [START + i * 1000, Buffer.of(valueAt(i))]);
    const { panels } = await plotDump((await logDump(entries, 96)).dump, "--fields", "a:u8");
    const [values, ...others] = panels[0].runs;
    assert.deepEqual(others, []);
    assert.ok(values.length <= 4 * 900);
    assertNear(Math.max(...values), 250, 250);
    assertNear(Math.min(...values), 3, 250);
  });

  it("breaks the line at damage, and marks it", async () => {
    const { dump } = await logDump(readings(20));
    dump[dump.indexOf('{"t":12}')] = 0;
    const picture = await plotDump(dump);
    assert.deepEqual(lengthsOf(picture), [12, 7]);
    assert.deepEqual(["damage", "pause"].map(picture.panels[0].marks), [1, 0]);
    const earlier = await plotDump(dump, "--to-time", "2025-01-02T00:09");
    assert.deepEqual([lengthsOf(earlier), earlier.panels[0].marks("damage")], [[10], 0]);
  });

  it("breaks the line where the device was off, but not where it changed its rate", async () => {
    const off = readings(40, (i) => (i < 15 ? i : i + 30));
    const picture = await plot(off);
    assert.deepEqual([lengthsOf(picture), picture.panels[0].marks("pause")], [[15, 25], 1]);
    assert.deepEqual(lengthsOf(await plot(off, "--gap", "31m")), [40]);
    assert.deepEqual(lengthsOf(await plot(off, "--gap", `${30 * MINUTE}`)), [15, 25]);
    assert.deepEqual(lengthsOf(await plot(readings(60, (i) => Math.max(i, 10 * i - 400)))), [60]);
    assert.equal(lengthsOf(await plot(readings(60, (i) => Math.floor(i / 10)))).length, 1);
  });

  it("joins a column across records that lack it, and breaks it at null", async () => {
    const contents = [{ a: 1 }, { b: 1 }, Buffer.from("boot"), { a: 2 }, { a: null }, { a: 3 }];
    const picture = await plot(contents.map((content, time) => [time, content]));
    assert.deepEqual(lengthsOf(picture), [2, 1]);
    for (const text of [picture.svg, picture.stderr]) assert.match(text, /1 record left out/);
  });

  it("draws one record as a dot, and none as a note", async () => {
    const [{ dots, runs }] = (await plot([[START, { t: 21.5 }]])).panels;
    assert.equal(dots, 1);
    assertNear(runs[0][0], 21.5, 5);
    assert.match((await plot([])).svg, /no records to plot/);
  });

  for (const [what, timeAt, axis, note] of [
    ["an uptime", (i) => 1000 * i, "numbers", /^$/],
    ["seconds", (i) => START / 1000 + i, "numbers", /--time-unit s/],
    ["a corrected clock", (i) => START + (i < 20 ? i : i - 2) * MINUTE, "dates", /^$/],
    ["a clock that is set late", (i) => (i < 3 ? i : START + i), "dates", /3 records without a/],
    ["a clock that is set very late", (i) => (i < 30 ? i : START + i), "records", /only some/],
    ["restarts", (i) => i % 15, "records", /go backwards/],
    ["a stopped clock", () => START, "records", /the same time/],
  ]) {
    it(`lays out the times of ${what} as ${axis}`, async () => {
      const entries = series(40, (i) => [timeAt(i), { t: i }]);
      assert.match((await plot(entries)).stderr, note);
      assert.equal((await json("log", "plot", file("a"), "-o", file("a.svg"))).axis, axis);
    });
  }

  it("takes seconds for dates, or spaces records evenly, when told to", async () => {
    const entries = series(40, (i) => [START / 1000 + 60 * i, i]);
    assert.match((await plot(entries, "--time-unit", "s")).svg, /to 2025-01-02T00:39:00Z/);
    assert.equal((await plot(entries, "--by-record")).panels[0].across.at(-1).label, "40");
  });

  it("leaves room between the labels of any span of time", async () => {
    for (let span = 3; span < 2e12; span *= 2.7) {
      const [{ across }] = (await plot([0, span].map((time) => [START + time, 1]))).panels;
      assert.ok(across.length >= 2, `${span} ms`);
      across.slice(1).forEach(({ x, label }, i) => {
        assert.ok(x - across[i].x > 3.5 * (label.length + across[i].label.length), label);
      });
    }
  });

  it("draws the columns that are asked for, and says when it leaves some out", async () => {
    const entries = [[0, series(14, (i) => i)]];
    const { panels, stderr } = await plot(entries);
    assert.equal(panels.length, 12);
    assert.match(stderr, /2 more columns left out/);
    assert.deepEqual(
      (await plot(entries, "--only", "value.13,value.2")).panels.map(({ name }) => name),
      ["value.13", "value.2"],
    );
  });

  it("lets no name from a dump become markup", async () => {
    const { svg, panels } = await plot([[0, { "<script>&amp;\0\uffff": 1 }]], "--title", "</svg>");
    assert.equal(panels[0].name, "<script>&amp;\\u0000\ufffd");
    assert.deepEqual(svg.match(/<\/svg|<script/g), ["</svg"]);
  });

  it("says what to do when there is nothing to draw", async () => {
    const binary = ["log", "plot", file("a", (await logDump([[0, Buffer.of(1, 2)]])).dump)];
    await refused(/not JSON.*describe binary records with --fields/, ...binary);
    await refused(/2 bytes where the fields take 1.*check --fields/, ...binary, "--fields", "a:u8");
    await refused(/no numbers to plot; the columns are a$/m, ...binary, "--fields", "a:hex");
    await refused(/no numbers in "b"/, ...binary, "--fields", "a:u16le", "--only", "b");
    assert.equal(await refused(/--json needs -o/, ...binary, "--json"), 2);
    assert.equal(await refused(/90s, 10m/, ...binary, "--gap", "soon"), 2);
  });

  it("draws any times and values", async () => {
    const time = fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.nat().map((after) => START + after),
    );
    const record = fc.tuple(time, fc.uint8Array({ minLength: 8, maxLength: 8 }).map(Buffer.from));
    const property = fc.asyncProperty(fc.array(record, { minLength: 1 }), async (entries) => {
      assert.ok((await plot(entries, "--fields", "a:f64le")).panels.length <= 1);
    });
    await fc.assert(property, { seed: 4, numRuns: 60 });
  });
});
