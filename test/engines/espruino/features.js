/* exported features */

/** Uses each optional module once, from its bundle. */
function features(flash) {
  var results = {};
  var data = new Uint8Array([1, 2, 3, 4, 5, 6]);
  var gpio = require("SpiNorGpio").gpio;
  var guard = require("SpiNorProtection").protection(flash);
  var identity = require("SpiNorIdentity").identity(flash);
  var otp = () => require("SpiNorOtp").otp(flash);
  var text = (bytes) => bytes.join();
  var uses = {
    write: () => flash.write(8192, data).then(() => true),
    protect: () => guard.protect(0, flash.size / 2).then(() => guard.read()),
    refused: () => flash.write(0, data),
    inexpressible: () => guard.protect(0, 5000),
    unprotect: () => guard.unprotect().then(() => guard.areas().length),
    deviceId: () => identity.deviceId(),
    sfdp: () => identity.sfdp(0, 256).then((table) => require("SpiNorSfdp").parseSfdp(table).size),
    otp: () =>
      otp()
        .write(0, 1, data)
        .then(() => otp().read(0, 0, 3))
        .then(text),
    lock: () =>
      otp()
        .lock(0, { permanent: true })
        .then(() => otp().isLocked(0)),
    stream: () => {
      var stream = require("SpiNorStream").openStream(flash, 8192, gpio(B8));
      return stream
        .read(2)
        .then(() => stream.read(3))
        .then((piece) => stream.close().then(() => text(piece)));
    },
    lowPower: () => (
      require("SpiNorLowPower").useLowPower(flash),
      flash.write(9000, data, { verify: true }).then(() => true)
    ),
    lanes: () => require("SpiNorLanes").useLanes(flash),
    asi: () => (
      require("SpiNorAsi").useAsi(flash, gpio(B7)),
      flash.erase(0, 4096).then(() => true)
    ),
    suspend: () => {
      require("SpiNorSuspend").useSuspend(flash);
      var erasing = flash.erase(0x10000, 0x10000);
      return new Promise((resolve) => setTimeout(resolve, 2))
        .then(() => flash.read(8192, 2))
        .then((found) => erasing.then(() => text(found)));
    },
    reset: () =>
      require("SpiNorReset")
        .reset(flash)
        .then(() => true),
  };

  var use = (name) =>
    Promise.resolve()
      .then(uses[name])
      .then(
        (result) => (results[name] = result),
        (error) => (results[name] = error.code || "" + error),
      );
  return Object.keys(uses)
    .reduce((chain, name) => chain.then(() => use(name)), Promise.resolve())
    .then(() => results);
}
