/** The lite edition's finished modules: on the stand-in, in Espruino for Linux, and on the boards. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { openLog, openSettings } from "spi-nor/lite";
import { Board } from "../engines/espruino-board/board.js";
import { BOARDS, onBoard } from "../engines/espruino-board/boards.js";
import { pinAliases, runOnBoard, store } from "../engines/espruino-board/run.js";
import { storageFilesFor } from "../engines/espruino-modules.js";
import { interpreters, runEspruino } from "../engines/espruino-runner.js";
import { runOnStandIn } from "../engines/espruino-stand-in.js";
import { upload } from "../engines/espruino-upload.js";
import { emulate, NAMES } from "../support/rig.js";
import { open, recordsOf, rig } from "./rig.js";

const CHIP = "GPR25L1603E";
const scenarioOf = (part) => readFileSync(new URL(`${part}-scenario.js`, import.meta.url), "utf8");
const SCENARIOS = { log: scenarioOf("log"), settings: scenarioOf("settings") };
const SETUP = "SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });";
const NATIVE = 'require("SpiNorNative");';
const CONNECT = 'var flash = require("SpiNorLite").connect(SPI1, A8);';
const CALLS = {
  log: 'require("SpiNorLiteUsage"); var log = logScenario(flash, require("SpiNorLiteLog").openLog);',
  settings: 'var settings = settingsScenario(flash, require("SpiNorLiteSettings").openSettings);',
};
const scriptFor = (parts) =>
  `${CONNECT} ${parts.map((part) => SCENARIOS[part] + CALLS[part]).join("")} finish([${parts}]);`;
const RUN = scriptFor(["log", "settings"]);

/** `parts` are the scenarios that ran, and `result` has an entry for each. */
function assertAsOnNode(name, chip, result, parts = ["log", "settings"]) {
  const reference = rig(name);
  const results = parts.map((part) => {
    const scenario = new Function(`${SCENARIOS[part]}; return ${part}Scenario`)();
    return scenario(reference.flash, { log: openLog, settings: openSettings }[part]);
  });
  assert.deepEqual(result, JSON.parse(JSON.stringify(results)));
  assert.deepEqual(chip.peek(0, 0x9000), reference.chip.peek(0, 0x9000));
}

describe("lite on Espruino: the stand-in", () => {
  for (const name of NAMES) {
    it(`${name}: gives the results, and leaves the bytes, that Node does`, async () => {
      const chip = emulate(name);
      assertAsOnNode(name, chip, (await runOnStandIn(RUN, { chip })).result);
    });
  }

  it("does the same once the upload tool has minified the modules again", async () => {
    const chip = emulate(CHIP);
    const { code, complaints } = await upload(RUN, "a modules folder");
    assert.equal(complaints, "");
    assertAsOnNode(CHIP, chip, (await runOnStandIn(code, { chip, stored: {} })).result);
  });

  it("does the same on the ESP8266's port, where the kernel is there but does not suit", async () => {
    const chip = emulate(CHIP);
    const script = `process.env.EXPTR = 1; ${NATIVE} ${RUN}`;
    assertAsOnNode(CHIP, chip, (await runOnStandIn(script, { chip, board: "ESP8266_4MB" })).result);
  });

  it("shares one chip between the handles of two connects", async () => {
    const script = `var open = () => require("SpiNorLiteLog").openLog(require("SpiNorLite").connect(SPI1, A8), 0, 8192);
      var logs = [open(), open()], seen = [];
      for (var i = 0; i < 4; i++) logs[i % 2].appendJSON(i);
      logs[0].forEach((record) => void seen.push(record.data), { as: "json" });
      finish(seen);`;
    assert.deepEqual((await runOnStandIn(script, { chip: emulate(CHIP) })).result, [0, 1, 2, 3]);
  });
});

describe("lite on Espruino: the real interpreter", () => {
  const found = interpreters();
  if (!found.length) it("is skipped: neither PATH nor ESPRUINO has Espruino's Linux build");
  for (const { path, version } of found) {
    it(`${version} gives the results, and leaves the bytes, that Node does`, async () => {
      const chip = emulate(CHIP);
      assertAsOnNode(
        CHIP,
        chip,
        (await runEspruino(path, NATIVE + RUN, { chip, inStorage: true })).result,
      );
    });
  }
});

for (const board of Object.keys(BOARDS)) {
  onBoard(board, () => {
    for (const kernel of board === "MDBT42Q" ? [NATIVE, ""] : [NATIVE]) {
      // A Puck.js has the memory for these long records and values with one store at a time.
      for (const part of ["log", "settings"]) {
        it(`lite's ${part}: Node's results and bytes, ${kernel ? "with" : "without"} the kernel`, () => {
          const chip = emulate(CHIP);
          const script = SETUP + kernel + scriptFor([part]);
          assertAsOnNode(CHIP, chip, runOnBoard(script, { board, chip }).result, [part]);
        });
      }
    }
  });
}

/** `add(count)` appends the next numbers, and prints each once it is acknowledged. */
const APP = `var flash = require("SpiNorLite").connect(spi, A8);
  var log = require("SpiNorLiteLog").openLog(flash, 0x2000, 0x2000);
  function add(from, to) { while (from <= to) { log.appendJSON(from); print("added " + from++); } }`;
const WITH_SETTINGS = `${APP}
  var settings = require("SpiNorLiteSettings").openSettings(flash, 0, 0x2000);`;
const SOFTWARE_SPI = "var spi = new SPI(); spi.setup({ sck: B3, miso: B4, mosi: B5 });";

/** Starts a board with the kernel, runs `use`, and gives the board's own flash. */
function withBoard(name, chip, { flash, app = APP, port = `${SETUP} var spi = SPI1;` }, use) {
  const board = new Board(name, chip, { flash });
  try {
    if (!flash) {
      // The first file leaves a hole, so that compacting moves the others.
      store(board, { hole: "x".repeat(3001), ...storageFilesFor(NATIVE + app) });
      // Once it is dropped, `junk` leaves a hole in memory, so that E.defrag() moves what follows.
      const junk =
        app === APP ? 'var junk = []; for (var i = 0; i < 110; i++) junk.push("j" + i)' : "";
      board.enter(pinAliases(board) + junk);
      board.enter(`eval(""+${board.mail(port + app)})`);
    }
    use(board);
    return board.cpu.flash;
  } finally {
    board.close();
  }
}

const stored = (chip) =>
  recordsOf(openLog(open(chip), 0x2000, 0x2000), { as: "json" }).map(({ data }) => data);
const upTo = (last) => Array.from({ length: last }, (_, i) => i + 1);

/** Appends two numbers, and sees that code in RAM has a part in that. */
function assertNative(board, from) {
  board.enter(`add(${from},${from})`);
  board.meter.start();
  board.enter(`log.appendJSON(${from + 1})`);
  assert.ok(board.meter.read().ramInstructions > 1000, "the kernel did not run");
}

for (const name of ["PICO_R1_3", "PUCKJS"]) {
  onBoard(name, () => {
    it("the kernel outlives E.defrag(), Storage.compact() and a new connect, which takes no more memory", () => {
      const chip = emulate(CHIP);
      withBoard(name, chip, {}, (board) => {
        board.enter("add(1,2);junk=undefined;setTimeout(E.defrag,0)");
        assertNative(board, 3);
        board.enter(
          'require("Storage").erase("hole");require("Storage").compact();setTimeout(E.defrag,0)',
        );
        assertNative(board, 5);
        const again =
          'flash=require("SpiNorLite").connect(spi,A8);print("blocks "+process.memory().usage)';
        const [, second, , fourth] = upTo(4).map(() => /blocks (\d+)/.exec(board.enter(again))[1]);
        assert.equal(fourth, second);
        assertNative(board, 7);
      });
      assert.deepEqual(stored(chip), upTo(8));
    });

    it("lite loses nothing to the image that save() keeps, nor to a handler of kill", () => {
      const chip = emulate(CHIP);
      const flash = withBoard(name, chip, { app: WITH_SETTINGS }, (board) => {
        board.enter('add(1,1);settings.set("a","old");flash.sleep()');
        board.enter('E.on("kill",()=>log.cursor)');
        board.type("\x10save()\n");
        board.until(/Compressed/, 10);
        board.enter(
          'add(2,9);settings.set("a","new");settings.set("b","also");log.setCursor(log.appendJSON(10))',
        );
        board.type("\x10load()\n");
        board.until(/Loading/, 5);
        board.enter("add(11,11)");
      });
      withBoard(name, chip, { flash }, (board) => {
        assert.match(board.enter('print(log.cursor>0,settings.get("a"))'), /true new/);
        board.enter('settings.set("c","too")');
        assertNative(board, 12);
      });
      assert.deepEqual(stored(chip), upTo(13));
      assert.deepEqual(openSettings(open(chip), 0, 0x2000).list(), ["a", "b", "c"]);
    });

    it("the kernel outlives Ctrl-C", () => {
      const chip = emulate(CHIP);
      const acknowledged = [];
      // On Ctrl-C the nRF52's firmware ends a frame in mid-DMA, which the board's model cannot play.
      const port = name === "PUCKJS" ? SOFTWARE_SPI : undefined;
      withBoard(name, chip, { port }, (board) => {
        for (let round = 1; round <= 12; round++) {
          board.type(`\x10setTimeout(add,0,${100 * round},${100 * round + 99})\n`);
          let output = board.until(RegExp(`added ${100 * round}`), 5);
          // The rounds cover one append, most of which is the kernel's.
          board.wait(round / 1000);
          // The firmware can lose the flag, while it changes its others.
          for (let tries = 0; tries < 5 && !/Interrupted/.test(board.output); tries++) {
            board.interrupt();
            board.wait(0.03);
          }
          output += board.until(/Interrupted/, 1);
          assert.equal(chip.selected, false);
          acknowledged.push(...[...output.matchAll(/added (\d+)\n/g)].map(([, n]) => +n));
        }
        assertNative(board, 9000);
      });
      const found = stored(chip);
      assert.deepEqual(
        acknowledged.filter((n) => !found.includes(n)),
        [],
      );
    });

    it("the kernel passes on an error of the user's port, at whichever frame", () => {
      const chip = emulate(CHIP);
      const port = `${SETUP} var left = -1, spi = {};
        ["send", "write"].forEach((call) => (spi[call] = (data, pin) => {
          if (!left--) throw new Error("the port");
          return SPI1[call](data, pin);
        }));`;
      withBoard(name, chip, { port }, (board) => {
        for (let frame = 0; frame < 8; frame++) {
          const output = board.enter(
            `add(${frame + 1},${frame + 1});left=${frame};try{log.appendJSON(0)}catch(e){print(e.message)}`,
          );
          assert.match(output, /the port/);
        }
        assertNative(board, 9);
      });
      assert.deepEqual(stored(chip).filter(Boolean), upTo(10));
    });

    it("the kernel works through software SPI", () => {
      const chip = emulate(CHIP);
      withBoard(name, chip, { port: SOFTWARE_SPI }, (board) => assertNative(board, 1));
      assert.deepEqual(stored(chip), upTo(2));
    });
  });
}
