/* global spi, instantChip, sequence */

/** The best of several turns each, taken in alternation, in milliseconds. */

var results = {};
var data = new Uint8Array(4096).fill(7);
var chip = require("SpiNorLE25S161");
var W25 = require("W25");
var peer = new W25(spi, 0);
var flash;

function time(name, action) {
  return () => {
    var start = getTime();
    var note = () =>
      (results[name] = Math.min(results[name] || Infinity, 1000 * (getTime() - start)));
    var promise = action();
    return promise instanceof Promise ? promise.then(note) : note();
  };
}

function turns(setting) {
  var steps = [];
  for (var i = 0; i < 15; i++) {
    steps.push(
      time(setting + " read W25", () => peer.readSector(0)),
      time(setting + " read Sync", () => flash.readSync(0, 4096)),
      time(setting + " read promise", () => flash.read(0, 4096)),
      time(setting + " write W25", () => peer.writeSector(0, data)),
      time(setting + " write Sync", () => flash.writeSync(0, data)),
      time(setting + " write promise", () => flash.write(0, data)),
    );
  }
  return steps;
}

var open = () => {
  spi.byteTime = 1e-6;
  spi.programTime = 400e-6;
  return chip.connect(spi, 0).then((opened) => (flash = opened));
};
var dropDelays = () => {
  spi.byteTime = spi.programTime = 0;
  instantChip(chip);
};
var other = new Uint8Array(4096);
var parts = [
  new Array(15).fill(time("job", () => flash.readSync(0, 1))),
  new Array(15).fill(time("copy", () => other.set(data))),
];
sequence([open].concat(turns("timed"), dropDelays, turns("instant"), parts[0], parts[1]), () =>
  finish(results),
);
