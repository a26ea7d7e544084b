// logger.js with the full edition, whose calls do not block. Wiring, and a warning on voltage: there.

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
