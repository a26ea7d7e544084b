// Counts its starts in the settings, and logs the chip temperature every minute.
//
//   Flash      Espruino Pico
//   1 CS       A8
//   2 SO       B4
//   5 SI       B5
//   6 SCK      B3
//   4 GND      GND
//   3, 7, 8    the flash's supply (WP, HOLD, VCC)
//
// WARNING: the LE25S161, LE25S80FD and TH25D-20LA are 1.8 V parts, which 3.3 V destroys. They
// need a 1.8 V supply and level shifters. Only the GPR25L1603E connects directly.

/* global A8 */

var partition = require("SpiNorPartition").partition;
var flash, log;

function countStart(settings) {
  return settings.get("starts").then((text) => {
    var starts = 1 + Number(text || 0);
    print("start " + starts);
    return settings.set("starts", String(starts));
  });
}

function sample() {
  var reading = new Int16Array([Math.round(E.getTemperature() * 100)]);
  return log.append(new Uint8Array(reading.buffer));
}

function showLatest() {
  var show = (record) => {
    print("latest: " + new Int16Array(record.data.buffer)[0] / 100 + " C");
    return false;
  };
  return log.forEach(show, { newestFirst: true });
}

SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
require("SpiNorGPR25L1603E")
  .connect(SPI1, A8, { sleepAfterMs: 100 })
  .then((opened) => {
    flash = opened;
    return require("SpiNorSettings").openSettings(partition(flash, 0, 0x2000));
  })
  .then(countStart)
  .then(() => require("SpiNorLog").openLog(partition(flash, 0x2000, 0x8000)))
  .then((opened) => {
    log = opened;
    setInterval(sample, 60000);
    return sample();
  })
  .then(showLatest)
  .catch((error) => print(error.code + ": " + error.message));
