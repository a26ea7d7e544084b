/** What loggers in the field record, and what the picture must then say. */

import assert from "node:assert/strict";
import { refused, scratch } from "./command.js";
import { logDump, noise } from "./dumps.js";
import { assertNear, lengthsOf, MINUTE, plotter, series, START } from "./pictures.js";

const STEP = 10 * MINUTE;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const Y2000 = Date.UTC(2000, 0);

const at = (i) => START + i * STEP;
const timed = (length, timeAt) => series(length, (i) => [timeAt(i), { t: i % 17 }]);

/** The kinds of mark that the picture has, with their numbers. */
function marksOf({ panels: [panel] }) {
  const kinds = ["pause", "undated", "jump", "stepBack"].map((kind) => [kind, panel.marks(kind)]);
  return Object.fromEntries([...kinds, ["cut", panel.cuts]].filter(([, total]) => total));
}

describe("cli: log plot, of real clocks", () => {
  const { plot } = plotter(scratch());
  const during = (from, to, wrong) => (i) => (i >= from && i < to ? wrong(i - from) : at(i));

  for (const [what, timeAt, marks, lengths] of [
    ["counts from 2000 at first", during(0, 3, (i) => Y2000 + i * STEP), { undated: 1 }, [3, 147]],
    [
      "counts from 2016 at first",
      during(0, 3, (i) => Date.UTC(2016, 0) + i * STEP),
      { undated: 1 },
      [3, 147],
    ],
    [
      "counts from the day of the build",
      during(0, 3, (i) => at(i) - 20 * DAY),
      { pause: 1, cut: 1 },
      [3, 147],
    ],
    [
      "is reset to 1970, and set again",
      during(50, 80, (i) => i * STEP),
      { undated: 1 },
      [50, 30, 70],
    ],
    [
      "is reset to the day of the build",
      during(50, 80, (i) => at(i) - 20 * DAY),
      { undated: 1 },
      [50, 30, 70],
    ],
    [
      "is reset to 2000 for good",
      during(100, 150, (i) => Y2000 + i * STEP),
      { undated: 1 },
      [100, 50],
    ],
    ["is misread by years", during(70, 71, () => Date.UTC(2036, 1)), { undated: 1 }, [70, 1, 79]],
    [
      "is misread by two hours",
      during(70, 71, () => at(82)),
      { jump: 1, stepBack: 1 },
      [70, 1, 79],
    ],
    [
      "falls behind, and is corrected",
      during(70, 78, (i) => at(58 + i)),
      { jump: 1, stepBack: 1 },
      [70, 8, 72],
    ],
    ["is set late", during(0, 100, (i) => i * STEP), { jump: 1 }, [100, 50]],
    ["counts from 2000 for long", during(0, 100, (i) => Y2000 + i * STEP), { jump: 1 }, [100, 50]],
    [
      "is reset early, and set late",
      during(20, 130, (i) => i * STEP),
      { jump: 1, stepBack: 1 },
      [20, 110, 20],
    ],
    ["lay in a drawer", (i) => at(i) + (i < 50 ? 0 : 90 * DAY), { pause: 1, cut: 1 }, [50, 100]],
    ["wraps at 32 bits", (i) => (2 ** 32 + (i - 70) * STEP) % 2 ** 32, {}, [150]],
    ["starts anew for each record", (i) => 300 + (i % 3), {}, [150]],
  ]) {
    it(`shows every reading of a clock that ${what}`, async () => {
      const picture = await plot(timed(150, timeAt));
      assert.deepEqual([marksOf(picture), lengthsOf(picture)], [marks, lengths]);
      assert.ok(picture.panels[0].pixels > 125, `${picture.panels[0].pixels} columns of pixels`);
    });
  }

  it("heads the picture with the dates that it believes", async () => {
    const { svg } = await plot(
      timed(
        150,
        during(0, 3, () => Y2000),
      ),
    );
    assert.match(svg, /150 records, 2025-01-02T00:30:00Z to 2025-01-03T00:50:00Z</);
    assert.match((await plot(timed(9, (i) => Y2000 + i))).svg, /seems to count from 2000/);
  });

  it("gives the day again after a cut", async () => {
    const { panels, svg } = await plot(timed(100, (i) => at(i) + (i < 3 ? 0 : 20 * DAY)));
    assert.match(panels[0].across[1].label, /^2025-01-22 \d\d:00$/);
    assert.match(svg, /cut from 2025-01-02T00:20:00Z to 2025-01-22T00:30:00Z/);
  });

  it("dates a log of uptimes from its start", async () => {
    const { svg } = await plot(
      timed(7, (i) => i * STEP),
      "--start-time",
      "2025-01-02T08:00",
    );
    assert.match(svg, /2025-01-02T08:00:00Z to 2025-01-02T09:00:00Z/);
  });
});

describe("cli: log plot, of real rhythms", () => {
  const { plot } = plotter(scratch());
  const rounds =
    (size, apart, roundAt = at) =>
    (i) =>
      roundAt(Math.floor(i / size)) + (i % size) * apart;
  const random = noise(2000);
  const sums = (waitAt) => {
    let time = START;
    return (i) => (time += Math.round(waitAt(i)));
  };

  for (const [what, length, timeAt, pauses] of [
    ["rounds of twelve", 600, rounds(12, 40), 0],
    ["rounds of two", 100, rounds(2, 40), 0],
    ["rounds of a hundred", 1000, rounds(100, 10), 0],
    ["three rounds", 36, rounds(12, 40), 0],
    ["slow sensors in a quick round", 600, rounds(12, 750, (round) => START + round * 30e3), 0],
    ["rounds of any size", 600, sums((i) => (random[i] < 40 ? STEP : 40)), 0],
    [
      "events at random",
      600,
      sums((i) => -Math.log((random.readUint16LE(2 * i) + 1) / 65537) * HOUR),
      0,
    ],
    [
      "rounds with an outage",
      600,
      rounds(12, 40, (round) => at(round < 20 ? round : round + 9)),
      1,
    ],
    ["a logger that sleeps at night", 300, rounds(60, STEP, (day) => START + day * DAY), 4],
    ["an hour's work each day", 360, rounds(60, MINUTE, (day) => START + day * DAY), 5],
    [
      "two outages with one record between",
      100,
      (i) => at(i + (i > 50 ? 60 : i === 50 ? 30 : 0)),
      2,
    ],
  ]) {
    it(`finds ${pauses} pauses in ${what}`, async () => {
      const { svg } = await plot(timed(length, timeAt));
      assert.equal(Number(/(\d+) pauses? with/.exec(svg)?.[1] ?? 0), pauses);
    });
  }

  it("does not join a column over the hours in which its sensor was silent", async () => {
    const entries = series(100, (i) => [at(i), i < 40 || i >= 70 ? { a: i, b: i } : { b: i }]);
    const picture = await plot(entries);
    assert.deepEqual(
      [lengthsOf(picture), picture.panels[1].runs.length, marksOf(picture)],
      [[40, 30], 1, {}],
    );
  });
});

describe("cli: log plot, of several sensors", () => {
  const file = scratch();
  const { plot } = plotter(file);
  const NAMES = ["probe 10", "probe 9", "air"];
  const entries = series(60, (i) => [
    at(Math.floor(i / 3)) + (i % 3),
    { sensor: NAMES[i % 3], t: 10 * (i % 3) },
  ]);
  /** The level of each line, by the name that the key gives its colour. */
  const levelsOf = ({ key, panels: [{ lines, colours }] }) =>
    key.map(([name, colour]) => [
      name,
      ...new Set(lines[colours.indexOf(colour)].flat().map((value) => Math.round(value) + 0)),
    ]);

  it("draws a line for each, and says so when one line mixes them", async () => {
    const picture = await plot(entries, "--split", "sensor");
    assert.deepEqual(levelsOf(picture), [
      ["air", 20],
      ["probe 9", 10],
      ["probe 10", 0],
    ]);
    assert.deepEqual([picture.stderr, picture.panels.length, marksOf(picture)], ["", 1, {}]);
    assert.match((await plot(entries)).svg, /mixes 3 values of sensor; --split sensor/);
    assert.deepEqual(levelsOf(await plot(entries, "--split", "sensor=probe 9,air")), [
      ["probe 9", 10],
      ["air", 20],
    ]);
  });

  it("splits lines of CSV by a number, and counts what has no room", async () => {
    const lines = series(42, (i) => [at(i), Buffer.from(`${i % 14};${i},5\n`)]);
    const { key, panels, stderr } = await plot(lines, "--csv", "channel,t", "--split", "channel");
    assert.deepEqual([key.length, panels.map(({ name }) => name)], [12, ["t"]]);
    assertNear(panels[0].lines[1][0][0], 1.5, 40);
    assert.match(stderr, /6 records past the first 12 lines left out/);
    await refused(/name their 2 columns with --csv/, "log", "plot", file("a"));
  });

  it("keeps to time when sensors hand in their readings late", async () => {
    const late = series(60, (i) => [
      at((i % 10) + 10 * Math.floor(i / 20)),
      { sensor: NAMES[Math.floor(i / 10) % 2], t: i },
    ]);
    const picture = await plot(late, "--split", "sensor");
    assert.deepEqual([picture.stderr, marksOf(picture), lengthsOf(picture)], ["", {}, [30]]);
  });

  it("refuses a column or a value that no record has", async () => {
    const command = ["log", "plot", file("a", (await logDump(entries)).dump), "--split"];
    await refused(/no column "name" to split by; the columns are sensor, t/, ...command, "name");
    await refused(/no record has "soil" for sensor/, ...command, "sensor=air,soil");
  });
});

describe("cli: log plot, in a vertical range", () => {
  const file = scratch();
  const { plot } = plotter(file);
  const entries = series(200, (i) => [
    at(i),
    { t: { 50: -127, 120: 85 }[i] ?? 20 + (i % 5), rh: 41 + (i % 9) },
  ]);
  const endsOf = ({ up }) => [up[0], up.at(-1)];

  it("suggests one where a sensor's error values flatten the rest", async () => {
    const { stderr, panels } = await plot(entries);
    assertNear(Math.min(...panels[0].runs.flat()), -127, 250);
    assert.match(stderr, /^[^\n]*--y-range t=19:25 [^\n]*\n$/);
  });

  it("marks and counts what lies outside, and draws no line there", async () => {
    const picture = await plot(entries, "--y-range", "0:100", "--y-range", "t=-10:30");
    assert.deepEqual(picture.panels.map(endsOf), [
      ["−10", "30"],
      ["0", "100"],
    ]);
    assert.deepEqual(
      [lengthsOf(picture), picture.panels.map(({ arrows }) => arrows)],
      [
        [50, 69, 79],
        [2, 0],
      ],
    );
    assert.match(picture.svg, /t has 2 values off the scale/);
  });

  it("lets an open end follow the values, even if none is inside", async () => {
    assert.deepEqual(endsOf((await plot(entries, "--y-range", "rh=0:")).panels[1]), ["0", "50"]);
    assert.match((await plot(entries, "--y-range", "rh=90:")).svg, /rh has 200 values off/);
  });

  it("refuses a range that is none, or is for no column", async () => {
    const command = ["log", "plot", file("a", (await logDump(entries)).dump), "--y-range"];
    for (const range of ["5", ":", "0-40", "0:1,5"])
      assert.equal(await refused(/Write it as 0:100/, ...command, range), 2);
    assert.equal(await refused(/lower end first/, ...command, "5:5"), 2);
    await refused(/no numbers in "temp"/, ...command, "temp=0:1");
    await refused(/which --only leaves out/, ...command, "t=0:1", "--only", "rh");
  });
});
