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

function answer(promise) {
  promise.then(
    (result) => print("OK " + (result || 0)),
    (error) => print("ERROR " + error.code + ": " + error.message),
  );
}

global.ota = {
  begin: (manifest) => answer(updates.begin(manifest)),
  write: (base64, offset) => answer(updates.write(E.toUint8Array(atob(base64)), offset)),
  finish: () => answer(updates.finish()),
};

SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 4000000 });
require("SpiNorGPR25L1603E")
  .connect(SPI1, A8)
  .then((flash) => {
    var region = require("SpiNorPartition").partition(flash, 0x10000, 0x22000);
    return require("SpiNorOta").openUpdates(region);
  })
  .then((opened) => (updates = opened).boot())
  .then(() => require("SpiNorInstall").installApp(updates, "app.js"))
  .then((installed) => {
    print(installed ? "running " + updates.status().image.version : "no app yet");
    if (installed) eval(require("Storage").read("app.js"));
  })
  .catch((error) => print(error.code + ": " + error.message));
