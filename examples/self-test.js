/**
 * Tests a real chip on one scratch sector, WHICH IT ERASES, and prints a report. It runs on
 * Moddable (moddable/self-test) and on Espruino (espruino/self-test.js).
 */
globalThis.selfTest = function (flash, address, print) {
  var size = flash.sectorSize;
  var chip = flash.chip;
  // Every byte value, over three pages and off their boundaries.
  var data = new Uint8Array(600).map((_, i) => i * 37 + (i >> 8));
  var failures = 0;

  var expectData = (found) => {
    var wrong = 0;
    found.forEach((byte, i) => (wrong += byte === data[i] ? 0 : 1));
    if (wrong) throw new Error(wrong + " bytes differ");
  };
  var readBack = () => flash.read(address + 100, data.length).then(expectData);
  var tests = [
    ["erase", () => flash.erase(address, size, { verify: true })],
    ["write", () => flash.write(address + 100, data)],
    ["read", readBack],
    ["blocking read", () => expectData(flash.readSync(address + 100, data.length))],
    ["sleep and wake", () => flash.sleep().then(readBack)],
    ["erase again", () => flash.erase(address, size, { verify: true })],
  ];

  print(`${chip.name}, ID ${flash.jedecId.toString(16)}, ${flash.size / 1024} KiB`);
  print(`scratch sector at 0x${address.toString(16)}`);
  return new Promise((resolve) => {
    var next = () => {
      var test = tests.shift();
      if (!test) {
        print(failures ? failures + " FAILED" : "all passed");
        return resolve(!failures);
      }
      var start = Date.now();
      Promise.resolve()
        .then(test[1])
        .then(
          () => print(`ok    ${test[0]} (${Math.round(Date.now() - start)} ms)`),
          (error) => {
            failures++;
            print(`FAIL  ${test[0]}: ${error.code || "MISMATCH"}, ${error.message}`);
          },
        )
        .then(next);
    };
    next();
  });
};
