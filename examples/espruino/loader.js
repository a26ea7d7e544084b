// Boot code that runs an app from Storage, and takes updates to it over the console, which may be
// Bluetooth. Wiring, and a warning on voltage: logger.js.
//
// Make the update with `spi-nor ota pack app.js`, then send these lines, each after the answer to
// the one before:
//
//   ota.begin(MANIFEST)            answers with the offset to send from
//   ota.write("BASE64", OFFSET)    for each piece; one that is sent twice does no harm
//   ota.finish()                   then restart the board
//
// The new app calls updates.confirm() once it finds that it works. If it has not after three
// starts, the app before it comes back.

var updates;

// This comes last because the start needs all the memory that a Puck.js can give it.
function listen(greeting) {
  var answer = (promise) =>
    void promise.then(
      (result) => print("OK " + (result || 0)),
      (error) => print("ERROR " + error.code + ": " + error.message),
    );
  global.ota = {
    begin: (manifest) => answer(updates.begin(manifest)),
    write: (base64, offset) => answer(updates.write(E.toUint8Array(atob(base64)), offset)),
    finish: () => answer(updates.finish()),
  };
  print(greeting);
}

SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 2000000 });
require("SpiNorGPR25L1603E")
  .connect(SPI1, A8)
  .then((flash) => {
    var region = require("SpiNorPartition").partition(flash, 0x10000, 0x22000);
    Modules.removeCached("SpiNorPartition");
    return require("SpiNorOta").openUpdates(region);
  })
  .then((opened) => (updates = opened).boot())
  .then(() => require("SpiNorInstall").installApp(updates, "app.js"))
  .then(
    (installed) => {
      Modules.removeCached("SpiNorInstall");
      listen(installed ? "running " + updates.status().image.version : "no app yet");
      if (installed) eval(require("Storage").read("app.js"));
    },
    (error) => listen(error.code + ": " + error.message),
  );
