/* exported rows */

/** Runs on an emulated board. Each row takes the lite edition's open flash. */

var KIB = 1024;
var bytes = (length) => new Uint8Array(length).fill(0x5a);

var rows = {
  driver: (flash) => {
    var page = bytes(256);
    return inTurn([
      () => measure("page", 16, (i) => flash.write(256 * i, page)),
      () => measure("read", 16, (i) => flash.read(16 * i, 16)),
    ]);
  },

  log: (flash) => {
    var record = bytes(16);
    var openLog = require("SpiNorLiteLog").openLog;
    var log;
    return inTurn([
      () => measure("openBlank", 1, () => (log = openLog(flash, 0, 64 * KIB))),
      () => measure("newSector", 1, () => log.append(record)),
      () => measure("firstAppends", 31, () => log.append(record)),
      () => measure("append", 112, () => log.append(record)),
      () => measure("scan", 1, () => log.forEach(() => {})),
      () => measure("appendJson", 4, () => log.appendJSON({ temp: 21.5 })),
    ]);
  },

  /** The benchmark has filled the log. The first open loads the module. */
  openFull: (flash) => {
    var open = () => require("SpiNorLiteLog").openLog(flash, 0, 256 * KIB);
    return inTurn([open, () => measure("openFull", 1, open)]);
  },

  /** The benchmark has stored key0 to key19. */
  settings: (flash) => {
    var openSettings = require("SpiNorLiteSettings").openSettings;
    var settings;
    return inTurn([
      () => measure("openSettings", 1, () => (settings = openSettings(flash, 0, 8 * KIB))),
      () => measure("get", 20, (i) => settings.get("key" + i)),
      () => measure("set", 20, (i) => settings.set("key" + i, "a new value")),
    ]);
  },
};
