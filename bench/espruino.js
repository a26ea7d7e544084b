import { readFileSync, statSync } from "node:fs";
import { hasEspruino, runEspruino } from "../test/engines/espruino-runner.js";
import { CHIP_MODULES } from "../tools/espruino/chips.js";
import { figure, section } from "./report.js";

const source = (name) => readFileSync(new URL(`espruino/${name}.js`, import.meta.url), "utf8");
const run = async (name, options, prelude = "") =>
  (await runEspruino(prelude + source("stand-in") + source(name), options)).result;

const DRIVER_BYTES = 10240;
const OTHER_MODULES = ["Partition", "Storage", "Journal", "Log", "Settings", "Ota"];
const sizeOf = (name) => statSync(`dist/espruino/${name}.min.js`).size;

function benchSizes() {
  section("Espruino: minified size");
  for (const chip of CHIP_MODULES)
    figure(`SpiNor + ${chip}`, sizeOf("SpiNor") + sizeOf(chip), "bytes", { atMost: DRIVER_BYTES });
  for (const name of OTHER_MODULES) figure(`SpiNor${name}`, sizeOf(`SpiNor${name}`), "bytes");
}

async function benchMemory() {
  section("Espruino: memory blocks, run from Storage");
  const resident = await run("resident", { inStorage: true });
  figure("driver and LE25S161, open", resident.driver, "blocks");
  figure("with the log, open", resident.log, "blocks", { atMost: 1000 });
  figure("with a partition too", resident.partition, "blocks", { atMost: 1000 });
  const peaks = await run("profile", { inStorage: true }, "var MEMORY = true;");
  for (const [name, blocks] of Object.entries(peaks)) {
    // A peak is about 40 blocks higher if the job happens to yield there. A leak would add hundreds.
    const atMost = name === "256 KiB streamed" ? peaks["1 KiB streamed"] + 48 : Infinity;
    figure(`${name}, more at its peak`, blocks, "blocks", { atMost });
  }
}

async function benchTime(w25) {
  section("Espruino: time on this host, run from RAM, with a chip and wire that take none");
  for (const [name, ms] of Object.entries(await run("profile", {}, "var MEMORY = false;")))
    figure(name, ms, "ms");
  if (!w25)
    return console.log(
      "  skipped the comparison: give the path of Espruino's W25.js as an argument",
    );

  const times = await run("versus-w25", { files: { W25: w25 } });
  for (const [setting, title] of [
    ["timed", "8 MHz and 400 µs a page"],
    ["instant", "a chip and wire that take no time"],
  ]) {
    section(`Espruino: 4 KiB against W25, with ${title}`);
    for (const job of ["read", "write"]) {
      const peer = times[`${setting} ${job} W25`];
      figure(`${job}, W25`, peer, "ms");
      for (const form of ["Sync", "promise"])
        figure(`${job}, ${form}`, times[`${setting} ${job} ${form}`] / peer, "x W25");
    }
  }
  figure("of the read: one job of 1 byte", times.job, "ms");
  figure("of the read: copying 4 KiB", times.copy, "ms");
}

export async function benchEspruino(w25) {
  benchSizes();
  if (!hasEspruino())
    return console.log("\nskipped Espruino's memory and time: espruino is not on PATH");
  await benchMemory();
  await benchTime(w25);
}
