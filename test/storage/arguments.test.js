import assert from "node:assert/strict";
import { formatLog, openLog } from "spi-nor/log";
import { formatSettings, openSettings } from "spi-nor/settings";
import { assertUnchanged, rejects } from "../support/rig.js";
import { readLog, regionRig } from "../support/storage.js";

const NO_DATA = [
  undefined,
  null,
  5,
  true,
  {},
  { byteLength: 3 },
  { length: 2 ** 40 },
  () => {},
  [256],
  [-1],
  [0.5],
  ["1"],
  [[1]],
  Array(2),
];
const circle = {};
circle.self = circle;
const NO_JSON = [undefined, () => {}, Symbol(), 1n, circle];

/** Each row is the name that the error must give, wrong values, and the call that takes one. */
async function assertRefused(chip, rows) {
  chip.resetStats();
  for (const [name, values, call] of rows) {
    for (const value of values) await rejects(call(value), "ARGUMENT", new RegExp(name));
  }
  assertUnchanged(chip);
}

describe("a wrong argument is named in an ARGUMENT error, and changes nothing", () => {
  it("in opening and formatting", async () => {
    const { chip, region } = await regionRig("LE25S161", 2);
    const noRegions = [undefined, 8192, "flash", {}, { size: 8192 }, Promise.resolve(region)];
    await assertRefused(chip, [
      ...[openLog, formatLog, openSettings, formatSettings].flatMap((start) => [
        ["region", noRegions, start],
        ["options", [() => {}, "refuse", true, 1], (options) => start(region, options)],
      ]),
      ["whenFull", ["drop", true, 1], (whenFull) => formatLog(region, { whenFull })],
      ["endurance", ["high", -1, {}], (endurance) => formatLog(region, { endurance })],
    ]);
  });

  it("in the log's calls", async () => {
    const { chip, region } = await regionRig("LE25S161", 2);
    const log = await openLog(region);
    const id = await log.append("first");
    const bound = (name) => [name, ["2099-01-01", {}, true], (it) => readLog(log, { [name]: it })];
    await assertRefused(chip, [
      ["data", NO_DATA, (data) => log.append(data)],
      ["data", NO_DATA, (data) => log.appendBatch([{ data: "good" }, { data }])],
      ["data", [null, "text", Uint8Array.of(1)], (record) => log.appendBatch([record])],
      ["records", [undefined, "text", { data: "text" }], (records) => log.appendBatch(records)],
      ["time", ["5", {}, () => {}, 5n], (time) => log.append("text", time)],
      ["time", ["5"], (time) => log.appendJSON(1, time)],
      ["value", NO_JSON, (value) => log.appendJSON(value)],
      ["id", [undefined, null, `${id}`, { id }], (it) => log.setCursor(it)],
      ["visit", [undefined, {}, "print"], (visit) => log.forEach(visit)],
      ["range", [() => {}, id, "all"], (range) => readLog(log, range)],
      ["range", [() => {}], async (range) => log.records(range).next()],
      ["onDamage", ["skip", true], (onDamage) => readLog(log, { onDamage })],
      ["^as ", ["utf8", true, String], (as) => readLog(log, { as })],
      ["timesRise", ["false", 2], (timesRise) => readLog(log, { timesRise })],
      ["newestFirst", ["false", {}], (newestFirst) => readLog(log, { newestFirst })],
      ...["fromId", "toId", "fromTime", "toTime"].map(bound),
    ]);
    assert.equal((await readLog(log)).length, 1);
  });

  it("in the settings' calls", async () => {
    const { chip, region } = await regionRig("LE25S161", 2);
    const settings = await openSettings(region);
    const noKeys = [undefined, null, 1, ["a"], Uint8Array.of(97)];
    await assertRefused(chip, [
      ...["get", "getJSON", "set", "setJSON", "delete"].map((name) => [
        "key",
        noKeys,
        (key) => settings[name](key, "1"),
      ]),
      [
        "key",
        noKeys,
        (key) =>
          settings.update([
            ["good", "1"],
            [key, "1"],
          ]),
      ],
      ["value", NO_DATA, (value) => settings.set("a", value)],
      ["value", NO_JSON, (value) => settings.setJSON("a", value)],
      ["change", [undefined, "ab", { a: "1" }, ["a", "1"], [null]], (it) => settings.update(it)],
    ]);
    assert.deepEqual(await settings.list(), []);
  });
});
