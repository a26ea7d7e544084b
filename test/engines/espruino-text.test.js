/** Text, JSON and keys, between Node and Espruino with and without Unicode support. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { emulate, open } from "../support/rig.js";
import { readLog } from "../support/storage.js";
import { firmwareOf, whySkipped } from "./espruino-board/boards.js";
import { runOnBoard } from "./espruino-board/run.js";
import { interpreters, runEspruino } from "./espruino-runner.js";

const CHIP = "GPR25L1603E";
const TEXTS = ["21 °C", "Tür", "5 €", "µΩ and Ωµ", "😀", 'a\\u00C2"\n\\é', "é, not Ã©"];
const VALUE = Object.fromEntries(TEXTS.map((text) => [text, [text]]));
/** What the releases before stored for "21 °C" as JSON, on a board without Unicode. */
const OLD_JSON = '"21 \\u00C2\\u00B0C"';

const hex = (bytes) => [...bytes].map((byte) => `\\x${byte.toString(16)}`).join("");
/** The upload tools leave the characters below U+00FF as one byte each, and escape the others. */
const asUploaded = (code) =>
  code.replace(/\P{ASCII}/gu, (it) => hex(Buffer.from(it, it < "\xff" ? "latin1" : "utf8")));
const connect = (kind) => `SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
  var opening = require("SpiNor${CHIP}").connect(SPI1, A8).then((flash) =>
    require("SpiNor${kind}").open${kind}(require("SpiNorPartition").partition(flash, 0, 8192)));
  var inOrder = (list, call) => list.reduce((before, item) => before.then(() => call(item)), Promise.resolve());`;

async function onNode(chip, openStore, use) {
  const result = await use(await openStore(partition(await open(chip), 0, 8192)));
  chip.resetHost();
  return result;
}
const dataOf = async (log, range) => (await readLog(log, range)).map(({ data }) => data);

/** `run` gives the result of a script. */
function textTests(run, { hasUnicode }) {
  // As one byte each, the last text is two ways to write one character.
  for (const [how, spell, texts] of [
    ["as UTF-8", (code) => code, TEXTS],
    ["as the upload tools send it", asUploaded, TEXTS.slice(0, -1)],
  ]) {
    const value = Object.fromEntries(texts.map((text) => [text, VALUE[text]]));
    const list = spell(JSON.stringify(texts));

    it(`appends text and JSON that Node reads the same, from source ${how}`, async () => {
      const chip = emulate(CHIP);
      const script = `${connect("Log")} var texts = ${list}, value = ${spell(JSON.stringify(value))}, found = [];
        opening.then((log) => inOrder(texts, (text) => log.append(text, 0))
          .then(() => log.appendJSON(value, 1))
          .then(() => log.forEach((record) => void found.push(record.data), { as: "json", fromTime: 1 }))
          .then(() => log.appendJSON(Object.keys(found[0]).slice(0, 6), 2)))
          .then(() => finish(texts.map((text) => found[0][text] && found[0][text][0] === text))).catch(failed);`;
      const same = await run(script, chip);
      // Such a board gives UTF-8 back as Unicode, which does not equal a string of its bytes.
      if (!hasUnicode || texts === TEXTS) assert.deepEqual(same, Array(texts.length).fill(true));
      chip.resetHost();
      await onNode(chip, openLog, async (log) => {
        assert.deepEqual(await dataOf(log, { as: "text", toTime: 0 }), texts);
        assert.deepEqual(await dataOf(log, { as: "json", fromTime: 1, toTime: 1 }), [value]);
        if (texts === TEXTS || !hasUnicode)
          assert.deepEqual(await dataOf(log, { as: "json", fromTime: 2 }), [texts.slice(0, 6)]);
      });
    });

    it(`finds and replaces Node's keys, and Node its own, from source ${how}`, async () => {
      const chip = emulate(CHIP);
      await onNode(chip, openSettings, (settings) =>
        settings.update(texts.map((key) => [key, "node"])),
      );
      const script = `${connect("Settings")} var keys = ${list}, found = [];
        opening.then((settings) => inOrder(keys, (key) =>
          settings.get(key).then((value) => (found.push(value), settings.setJSON(key, key)))))
          .then(() => finish(found)).catch(failed);`;
      assert.deepEqual(await run(script, chip), Array(texts.length).fill("node"));
      chip.resetHost();
      await onNode(chip, openSettings, async (settings) => {
        assert.deepEqual((await settings.list()).sort(), texts.toSorted());
        assert.deepEqual(await Promise.all(texts.map(settings.getJSON)), texts);
        await Promise.all(texts.map(settings.delete));
        assert.deepEqual(await settings.list(), []);
      });
    });
  }

  it("reads Node's text and JSON, and what it stored before as it did", async () => {
    const chip = emulate(CHIP);
    await onNode(chip, openLog, async (log) => {
      for (const data of [JSON.stringify(TEXTS), OLD_JSON]) await log.append(data, 0);
      for (const data of [...TEXTS, Buffer.from("caf\xe9 ok", "latin1")]) await log.append(data, 1);
    });
    const script = `${connect("Log")} var found = [], keep = (record) => void found.push(record.data);
      var texts = ${JSON.stringify(TEXTS)}, wanted = texts.concat(["21 \\xc2\\xb0C"], texts, ["caf\\xe9 ok"]);
      opening.then((log) => log.forEach(keep, { as: "json", toTime: 0 }).then(() => log.forEach(keep, { as: "text", fromTime: 1 })))
        .then(() => finish(found[0].concat(found.slice(1)).map((text, i) => text === wanted[i]))).catch(failed);`;
    assert.deepEqual(await run(script, chip), Array(2 * TEXTS.length + 2).fill(true));
  });
}

describe("Espruino: text on the emulated Pico, which has no Unicode support", function () {
  this.timeout(600e3);
  before(function () {
    if (firmwareOf("PICO_R1_3")) return;
    console.log(whySkipped("PICO_R1_3"));
    this.skip();
  });
  textTests((script, chip) => runOnBoard(script, { chip }).result, { hasUnicode: false });
});

for (const { path, version } of interpreters())
  describe(`Espruino: text in the real ${version}, which has Unicode support`, function () {
    this.timeout(150e3);
    const run = async (script, chip) =>
      (await runEspruino(path, `var B3, B4, B5; ${script}`, { chip })).result;
    textTests(run, { hasUnicode: true });
  });
