/* global spi, instantChip, sequence, MEMORY */

/** Times each operation, or with MEMORY finds the most blocks that it has in use. */

var results = {};
var page = new Uint8Array(256).fill(7);
var record = new Uint8Array(16).fill(7);
var flash, log, base, peak;
var usage = () => process.memory().usage;
spi.memory = new Uint8Array(8192).fill(255);

function measure(name, runs, action) {
  var once = () => {
    var start = getTime();
    if (MEMORY) {
      peak = base = usage();
      spi.onSelect = () => (peak = Math.max(peak, usage()));
    }
    return action().then(() => {
      spi.onSelect = undefined;
      results[name] = MEMORY
        ? peak - base
        : Math.min(results[name] || Infinity, 1000 * (getTime() - start));
    });
  };
  return () => new Promise((resolve) => sequence(new Array(MEMORY ? 1 : runs).fill(once), resolve));
}

/** 1 KiB at a time through one buffer. */
function stream(kibibytes, buffer) {
  return new Promise((resolve) => {
    var at = 0;
    var read = () => void flash.read(at++ * 1024, buffer).then(next, failed);
    var next = () =>
      at < kibibytes ? void flash.write(at * 1024, buffer).then(read, failed) : resolve();
    next();
  });
}

var chip = instantChip(require("SpiNorLE25S161"));
var buffer = new Uint8Array(1024);
var memory = spi.memory;
sequence(
  [
    measure("open", 20, () => chip.connect(spi, 0).then((opened) => (flash = opened))),
    measure("page write", 50, () => flash.write(0, page)),
    measure("16-byte read", 50, () => flash.read(0, 16)),
    () =>
      require("SpiNorLog")
        .formatLog(require("SpiNorPartition").partition(flash, 0, 8192))
        .then((opened) => (log = opened)),
    () => log.appendBatch(new Array(MEMORY ? 99 : 50).fill({ data: record, time: 0 })),
    measure("log append", 50, () => log.append(record, 0)),
    measure("log scan, 100 records", 5, () => log.forEach(() => {})),
    () => (spi.memory = MEMORY ? undefined : memory),
  ].concat(
    MEMORY
      ? [
          measure("1 KiB streamed", 1, () => stream(1, buffer)),
          measure("256 KiB streamed", 1, () => stream(256, buffer)),
        ]
      : [],
  ),
  () => finish(results),
);
