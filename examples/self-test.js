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
  // A chip that is smaller than its ID says ignores the high address bits, so what is written here
  // shows elsewhere too. Only a change counts: an earlier test may have left the same bytes there.
  var checkSize = () => {
    var here = address + 768;
    var others = [];
    for (var bit = size; bit < flash.size; bit *= 2) {
      if ((here ^ bit) < flash.size) others.push(here ^ bit);
    }
    var look = (at) => flash.readSync(at, 16).join();
    var before = others.map(look);
    flash.writeSync(here, data.subarray(0, 16));
    var written = look(here);
    var twins = others.filter((at, i) => before[i] !== written && look(at) === written);
    if (!twins.length) return;
    throw new Error(
      `addresses wrap: 0x${here.toString(16)} is also 0x${twins[0].toString(16)}, ` +
        `and the chip holds only ${(flash.size >> twins.length) / 1024} KiB`,
    );
  };
  var tests = [
    ["erase", () => flash.erase(address, size, { verify: true })],
    ["write", () => flash.write(address + 100, data)],
    ["read", readBack],
    ["blocking read", () => expectData(flash.readSync(address + 100, data.length))],
    ["sleep and wake", () => flash.sleep().then(readBack)],
    ["size", checkSize],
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
