import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { output, refused, scratch, spiNor } from "../cli/command.js";
import { noise } from "../cli/dumps.js";
import { devices, eventually, UNCHANGED } from "./rig.js";

const PORT = ["--spi", "SPI1", "--select", "A8"];
const SET_UP = "SPI1.setup({ baud: 2e6 });";
const TICKING = `${SET_UP} var ticks = 0; setInterval(() => ticks++, 20);`;

describe("devices: Espruino's console, on a stand-in", () => {
  const file = scratch();
  const start = devices();
  const evaluate = (device, code) => device.run(({ evaluate }, code) => evaluate(code), code);

  it("takes nothing for data that the app prints, or that the line spoils", async () => {
    // Output between the replies, inside them, and much like them.
    const chatter = `
      var say = print, lines = 0;
      print = (...words) => {
        say("<spi-nor", words[1], "1 =AAAA", "temp 21.5");
        if (++lines % 5 == 0 && words[3]) words[3] = words[3].replace(/[A-Z]/, "!");
        if (words[3]) words[3] = "\\x11" + words[3];
        say(...words);
      };`;
    const image = noise(2 << 20);
    const device = await start("console", { app: SET_UP + chatter, emulator: { image } });
    const hasty = ["--device", device.address, "--timeout", "3", "--baud", "1000000", ...PORT];
    await device.run(({ line }) => line.fail("drop", 4000));
    await output("read", "--size", "8K", "-o", file("a.bin"), ...hasty);
    assert.deepEqual(readFileSync(file("a.bin")), image.subarray(0, 8192));

    // A request that is sent again must not program again.
    await output("write", file("b.bin", noise(4096, "b")), "--yes", ...device.args, ...PORT);
    assert.deepEqual(await device.changes(), { ...UNCHANGED, erases: 1, programs: 16 });
    assert.equal(await evaluate(device, "typeof _spiNor"), "undefined");
  });

  it("gives the app back its timers when the cable is pulled", async () => {
    const device = await start("console", { app: TICKING, emulator: { image: noise(2 << 20) } });
    await device.run(({ line }) => line.fail("pulled", 5000));
    const args = ["--device", device.address, ...PORT];
    await refused(/connection was lost/, "read", "-o", file("a.bin"), ...args);
    assert.ok(!existsSync(file("a.bin")));
    // The board's patience is counted in its ticks.
    const held = await evaluate(device, "[ticks, A8.mode].join()");
    assert.match(held, /input_pullup/);
    await evaluate(device, "_spiNor.quiet += 8");
    await eventually(async () => (await evaluate(device, "ticks")) > parseInt(held) + 3);
    assert.equal(await evaluate(device, "A8.mode"), "output");
  });

  it("restarts a saved app after a write, and writes under another only as told", async () => {
    const write = (device, ...args) => [
      "write",
      file("a.bin", noise(4, args)),
      "-y",
      ...device.args,
      ...PORT,
      ...args,
    ];
    const callsOf = (device) => device.run(({ calls }) => calls);
    const saved = await start("console", { app: TICKING, files: [".bootcde"] });
    await output("probe", ...saved.args, ...PORT);
    assert.deepEqual(await callsOf(saved), []);
    assert.match((await spiNor(write(saved))).stderr, /restarts afterwards/);
    assert.deepEqual(await callsOf(saved), ["load"]);

    const imaged = await start("console", { app: TICKING, files: [".bootcde", ".varimg"] });
    await refused(/cannot be told of a write.*--app stop/, ...write(imaged));
    assert.deepEqual(await imaged.changes(), UNCHANGED);
    await output(...write(imaged, "--app", "keep"));
    await output(...write(imaged, "--app", "stop"));
    assert.deepEqual(await callsOf(imaged), ["reset"]);
  });

  it("names a wrong port, pin or device", async () => {
    const { args } = await start("console");
    await refused(/no SPI port called SPI9/, "probe", ...args, "--spi", "SPI9", "--select", "A8");
    await refused(/no pin called Q1/, "probe", ...args, "--spi", "SPI1", "--select", "Q1");
    await refused(/no app has set SPI1 up; give --pins/, "probe", ...args, ...PORT);
    assert.match(
      await output("probe", ...args, ...PORT, "--pins", "B3,B4,B5"),
      /STAND_IN 2v29, at 1 MHz/,
    );

    const { address } = await start("other", { reply: "\x15" });
    const hasty = ["--device", address, "--timeout", "0.6", "--baud", "1000000", ...PORT];
    await refused(/answers, but not as Espruino does/, "probe", ...hasty);
  });
});
