/** Handles that come back in an image of RAM. */

import assert from "node:assert/strict";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { emulate, open, pattern } from "../support/rig.js";
import { HASHES, manifestOf, readLog, stage } from "../support/storage.js";
import { firmwareOf, whySkipped } from "./espruino-board/boards.js";
import { powerUp } from "./espruino-board/example.js";
import { store } from "./espruino-board/run.js";
import { storageFilesFor } from "./espruino-modules.js";
import { openStandIn } from "./espruino-stand-in.js";

const CHIP = "GPR25L1603E";
const [PICO, WIFI] = ["PICO_R1_3", "ESPRUINOWIFI"];

async function textsIn(chip) {
  chip.resetHost();
  const log = await openLog(partition(await open(chip), 0, 0x4000));
  return (await readLog(log, { as: "text" })).map(({ data }) => data);
}

describe("Espruino: a new era, on the stand-in", () => {
  /** The modules on one chip. `meanwhile` changes the chip between "kill" and "init". */
  async function standIn(options) {
    const chip = emulate(CHIP);
    const names = [CHIP, "Partition", "Log", "Settings", "Ota"].map((name) => `SpiNor${name}`);
    const files = storageFilesFor(names.map((name) => `require("${name}")`).join());
    const stored = Object.entries(files).map(([name, bytes]) => [name, bytes.toString("latin1")]);
    const board = openStandIn(chip, Object.fromEntries(stored));
    board.SPI1.setup({ baud: 4e6 });
    const flash = await board.require(names[0]).connect(board.SPI1, board.A8, options);
    const region = (at, size) => board.require("SpiNorPartition").partition(flash, at, size);
    const meanwhile = async (work) => {
      board.E.emit("kill");
      await work(await open(chip));
      board.E.emit("init");
    };
    return { chip, board, flash, region, meanwhile };
  }

  it("makes the log, its cursor, the settings and the driver read the chip anew", async () => {
    const { chip, board, region, meanwhile } = await standIn();
    const log = await board.require("SpiNorLog").openLog(region(0, 0x4000));
    const settings = await board.require("SpiNorSettings").openSettings(region(0x4000, 0x2000));
    await Promise.all([log.append("before"), settings.set("a", "old")]);
    let cursor;
    await meanwhile(async (flash) => {
      const other = await openLog(partition(flash, 0, 0x4000));
      await other.setCursor((cursor = await other.append("meanwhile")));
      await (await openSettings(partition(flash, 0x4000, 0x2000))).set("a", "new");
      await flash.sleep();
    });
    assert.deepEqual([log.cursor, await settings.get("a")], [cursor, "new"]);
    await log.append("after");
    assert.deepEqual(await textsIn(chip), ["before", "meanwhile", "after"]);
  });

  it("ends a download, and shows the updates' state as it is now", async () => {
    const { board, region, meanwhile } = await standIn();
    const updates = await board.require("SpiNorOta").openUpdates(region(0, 0x6000));
    await updates.begin(manifestOf(pattern(600), "1"));
    await meanwhile(async (flash) => {
      await stage(await openUpdates(partition(flash, 0, 0x6000), HASHES), pattern(300, 2));
    });
    assert.equal(updates.status().state, "staged");
    await assert.rejects(updates.write("x"), { code: "STATE" });
  });

  it("keeps no idle flash from the garbage collector", async () => {
    const { board, flash } = await standIn();
    await flash.erase(0, 4096);
    assert.equal(board.E.spiNor.busy.length, 0);
  });
});

describe("Espruino: save() in the boards' firmware", function () {
  this.timeout(600e3);
  before(function () {
    const absent = [PICO, WIFI].find((name) => !firmwareOf(name));
    if (!absent) return;
    console.log(whySkipped(absent));
    this.skip();
  });

  /** Opens `flash`, and a `log` or `settings`, as globals. Saving needs room in Storage. */
  function opened(board, kind) {
    const name = kind.toLowerCase();
    const code = `SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
      var flash, ${name}, say = (what) => (value) => print(what + " " + value), failed = (error) => print("failed " + error);
      require("SpiNor${CHIP}").connect(SPI1, A8).then((it) =>
        require("SpiNor${kind}").open${kind}(require("SpiNorPartition").partition(flash = it, 0, 0x4000)))
        .then((it) => (${name} = it, print("open")), failed);`;
    store(board, storageFilesFor(code));
    board.type(`\x10${code.replace(/\n\s*/g, "")}\n`);
    board.until(/open\n/);
  }

  /** Runs statements, and gives what is printed up to the line "done". */
  const run = (board, code) => (board.type(`\x10${code}\n`), board.until(/done|failed/));
  const call = (board, promise) => run(board, `${promise}.then(say("done"), failed)`);
  const save = (board) => (board.type("\x10save()\n"), board.until(/Compressed \d+/));
  const appendAll = (texts) =>
    `log.appendBatch(${JSON.stringify(texts)}.map((data) => ({ data })))`;
  const numbered = (count) => Array.from({ length: count }, (_, i) => `${i}`.padEnd(40, "."));

  it("keeps the records that were appended after it, through restarts and load()", async () => {
    const chip = emulate(CHIP);
    const first = powerUp(PICO, chip, {}, (board) => {
      opened(board, "Log");
      call(board, 'log.append("before")');
      save(board);
      for (let at = 0; at < 100; at += 10) call(board, appendAll(numbered(100).slice(at, at + 10)));
      const [, id] = /done (\d+)/.exec(call(board, 'log.append("last")'));
      call(board, `log.setCursor(${id}).then(() => flash.sleep())`);
      return id;
    });
    const { result } = powerUp(PICO, chip, first, (board) => {
      const cursor = board.enter("print(log.cursor)");
      call(board, 'log.append("restarted")');
      board.type("\x10load()\n");
      board.wait(2);
      call(board, 'log.append("loaded")');
      return cursor;
    });
    assert.match(result, RegExp(`\\b${first.result}\\b`));
    assert.deepEqual(await textsIn(chip), [
      "before",
      ...numbered(100),
      "last",
      "restarted",
      "loaded",
    ]);
  });

  // An image with this much in it does not fit a Pico's Storage beside the modules.
  it("finishes pending work once, gives its results, and lets a reading go on", async () => {
    const chip = emulate(CHIP);
    const pending =
      `var seen = 0; log.forEach(() => void seen++).then(() => say("read")(seen), failed);
      flash.erase(0x8000, 4096).then(say("erased"), failed); log.append("pending").then(say("appended"), failed);
      E.on("kill", () => log.append("bye"))`.replace(/\n\s*/g, "");
    const allThree = (board) => board.until(/(?:(?:erased|appended \d|read 30)[^]*?){3}|failed/);
    const first = powerUp(WIFI, chip, {}, (board) => {
      opened(board, "Log");
      for (let at = 0; at < 30; at += 10) call(board, appendAll(numbered(30).slice(at, at + 10)));
      board.type(`\x10${pending};save()\n`);
      const output = allThree(board);
      call(board, 'flash.write(0x8000, "kept").then(() => log.append("after"))');
      return output;
    });
    const second = powerUp(WIFI, chip, first, allThree);
    for (const { result } of [first, second]) assert.match(result, /erased.*appended/s);
    assert.equal(Buffer.from(chip.peek(0x8000, 4)).toString(), "kept");
    assert.deepEqual(await textsIn(chip), [...numbered(30), "pending", "bye", "after"]);
  });

  it("keeps the settings that were changed after it", () => {
    const chip = emulate(CHIP);
    const first = powerUp(PICO, chip, {}, (board) => {
      opened(board, "Settings");
      call(board, 'settings.set("a", "old")');
      save(board);
      call(board, 'settings.update([["a", "new"], ["b", "added"]])');
    });
    const { result } = powerUp(PICO, chip, first, (board) =>
      call(
        board,
        'settings.set("c", "3").then(() => Promise.all(["a", "b", "c"].map(settings.get)))',
      ),
    );
    assert.match(result, /done new,added,3/);
  });
});
