/* exported rows */

/** Runs on an emulated board. Each row takes the open flash, and measures one or more operations. */

var KIB = 1024;
var bytes = (length) => new Uint8Array(length).fill(0x5a);
var partition = (flash, size) => require("SpiNorPartition").partition(flash, 0, size);
var openLog = (region) => require("SpiNorLog").openLog(region);

var rows = {
  read: (flash) =>
    inTurn([
      () => flash.writeSync(0, bytes(256)),
      () => measure("readSync", 16, (i) => flash.readSync(16 * i, 16)),
      () => measure("read", 16, (i) => flash.read(16 * i, 16)),
      () => measure("longRead", 1, () => flash.read(0, 4 * KIB)),
    ]),

  page: (flash) => {
    var page = bytes(256);
    var sector = bytes(4 * KIB);
    return inTurn([
      () => flash.writeSync(0, page),
      () => measure("pageSync", 16, (i) => flash.writeSync(4 * KIB + 256 * i, page)),
      () => measure("page", 16, (i) => flash.write(8 * KIB + 256 * i, page)),
      () => measure("longWrite", 1, () => flash.write(12 * KIB, sector)),
    ]);
  },

  log: (flash) => {
    var record = bytes(16);
    var log;
    var open = () => openLog(partition(flash, 64 * KIB)).then((opened) => (log = opened));
    return inTurn([
      () => require("SpiNorLog") && require("SpiNorPartition"),
      () => measure("openBlank", 1, open),
      () => measure("append", 160, () => log.append(record)),
      () => measure("scan", 1, () => log.forEach(() => {})),
    ]);
  },

  /** The benchmark has filled the log. The first open loads the modules. */
  openFull: (flash) => {
    var region = partition(flash, 256 * KIB);
    return inTurn([() => openLog(region), () => measure("openFull", 1, () => openLog(region))]);
  },

  /** The benchmark has stored key0 to key19. */
  settings: (flash) =>
    require("SpiNorSettings")
      .openSettings(partition(flash, 8 * KIB))
      .then((settings) =>
        inTurn([
          () => measure("get", 20, (i) => settings.get("key" + i)),
          () => measure("set", 20, (i) => settings.set("key" + i, "a new value")),
          () => measure("compact", 16, (i) => settings.set("key0", bytes(200 + i))),
        ]),
      ),

  /** The image is 8 KiB of 5Ah. */
  stage: (flash, manifest) => {
    var piece = bytes(KIB);
    return require("SpiNorOta")
      .openUpdates(partition(flash, 40 * KIB))
      .then((updates) =>
        inTurn([
          () => updates.begin(manifest),
          () => measure("stage", 9, (i) => (i < 8 ? updates.write(piece) : updates.finish())),
        ]),
      );
  },

  w25: () => {
    var W25 = require("W25");
    var peer = new W25(SPI1, A8);
    var page = bytes(256);
    var record = bytes(16);
    var read = (i) => {
      peer.seek(0, 16 * i);
      peer.send({ data: 0, count: 16 });
      A8.set();
    };
    return inTurn([
      () => measure("w25Read", 16, read),
      () => measure("w25Write", 16, (i) => peer.writePage(16 + i, record)),
      () => measure("w25Page", 16, (i) => peer.writePage(i, page)),
    ]);
  },

  storage: () => {
    var storage = require("Storage");
    var file = storage.open("log", "a");
    var settings = {};
    for (var i = 0; i < 20; i++) settings["key" + i] = "value " + i;
    var set = (index) => {
      settings["key" + index] = "a new value";
      storage.writeJSON("settings", settings);
    };
    return inTurn([
      () => measure("storageAppend", 160, () => file.write("0123456789abcdef")),
      () => measure("storageSet", 20, set),
    ]);
  },
};
