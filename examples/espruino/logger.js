// Counts its starts in the settings, and logs the chip temperature every minute.
//
//   Flash      Espruino Pico     Puck.js, MDBT42Q
//   1 CS       A8                D31
//   2 SO       B4                D30
//   5 SI       B5                D29
//   6 SCK      B3                D28
//   4 GND      GND               GND
//   3, 7, 8    the flash's supply (WP, HOLD, VCC)
//
// WARNING: the LE25S161, LE25S80FD and TH25D-20LA are 1.8 V parts, which 3.3 V destroys. They
// need a 1.8 V supply and level shifters. Only the GPR25L1603E connects directly.

var partition = require("SpiNorPartition").partition;

function countStart(settings) {
  return settings.getJSON("starts").then((before) => {
    var starts = 1 + (before || 0);
    print("start " + starts);
    return settings.setJSON("starts", starts);
  });
}

function startLogging(flash) {
  // This gives the settings' memory back, which a Puck.js needs for the log.
  ["SpiNorSettings", "SpiNorJournal"].forEach(Modules.removeCached);
  return require("SpiNorLog")
    .openLog(partition(flash, 0x2000, 0x8000))
    .then((log) => {
      var sample = () => log.appendJSON(E.getTemperature());
      var showLatest = (record) => (print("latest: " + record.data + " C"), false);
      setInterval(sample, 60000);
      return sample().then(() => log.forEach(showLatest, { newestFirst: true, as: "json" }));
    });
}

SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 2000000 });
require("SpiNorGPR25L1603E")
  .connect(SPI1, A8, { sleepAfterMs: 100 })
  .then((flash) =>
    require("SpiNorSettings")
      .openSettings(partition(flash, 0, 0x2000))
      .then(countStart)
      .then(() => startLogging(flash)),
  )
  .catch((error) => print(error.code + ": " + error.message));
