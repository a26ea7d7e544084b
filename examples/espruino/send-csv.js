// Sends the records of logger.js as CSV over the console, which may be Bluetooth or a serial line.
// Wiring, and a warning on voltage: logger.js. The other end sends these lines:
//
//   sendCsv()       answers with each record after the cursor, and then "end"
//   received(ID)    moves the cursor, once the lines up to that id are safe
//
// So after a lost link or a restart nothing is missing, and only unconfirmed lines come again.
// `print` waits while the link is busy, and the log reads a few records at a time, so a log of any
// length takes the same memory.

var log;
var report = (error) => print(error.code + ": " + error.message);

global.sendCsv = () => {
  var send = (record) => print([record.id, record.time, record.data].join(","));
  print("id,time,temperature");
  log.forEach(send, { fromId: log.cursor + 1, as: "json" }).then(() => print("end"), report);
};

global.received = (id) => void log.setCursor(id).then(() => print("OK"), report);

SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
require("SpiNorGPR25L1603E")
  .connect(SPI1, A8)
  .then((flash) => require("SpiNorPartition").partition(flash, 0x2000, 0x8000))
  .then((region) => require("SpiNorLog").openLog(region))
  .then((opened) => {
    log = opened;
    print("ready");
  }, report);
