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

SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
var flash = require("SpiNorLite").connect(SPI1, A8);

function countStart(settings) {
  var starts = 1 + (settings.getJSON("starts") || 0);
  settings.setJSON("starts", starts);
  print("start " + starts);
}

countStart(require("SpiNorLiteSettings").openSettings(flash, 0, 0x2000));
// This gives the settings' memory back, which is a sixth of a Puck.js's.
Modules.removeCached("SpiNorLiteSettings");

var log = require("SpiNorLiteLog").openLog(flash, 0x2000, 0x8000);

function showLatest(record) {
  print("latest: " + record.data + " C");
  return false;
}

log.appendJSON(E.getTemperature());
log.forEach(showLatest, { newestFirst: true, as: "json" });
flash.sleep();

setInterval(() => {
  log.appendJSON(E.getTemperature());
  flash.sleep();
}, 60000);
