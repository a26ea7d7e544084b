/* global spi, sequence */

/** The blocks that the modules, run from Storage, and their open objects keep in use. */

var results = { driver: 0, log: 0, partition: 0 };
var flash, log, region, base;
var note = (name) => () => (results[name] = process.memory().usage - base);
spi.memory = new Uint8Array(8192).fill(255);
spi.address = 0;

sequence(
  [
    () => (base = process.memory().usage),
    () =>
      require("SpiNorLE25S161")
        .connect(spi, 0)
        .then((opened) => (flash = opened)),
    note("driver"),
    // The stand-in has only this much of the chip.
    () => (flash.size = 8192),
    () =>
      require("SpiNorLog")
        .openLog(flash)
        .then((opened) => (log = opened)),
    () => log.append(new Uint8Array(16)),
    note("log"),
    () => (region = require("SpiNorPartition").partition(flash, 0, 8192)).size + region.offset,
    note("partition"),
  ],
  () => finish(results),
);
