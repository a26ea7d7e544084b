// Send ../self-test.js to the board first, then this. It ERASES the chip's last sector.
// Wiring, and a warning on voltage: logger.js.

SPI1.setup({ sck: B3, miso: B4, mosi: B5, baud: 1000000 });
require("SpiNorGPR25L1603E")
  .connect(SPI1, A8)
  .then((flash) => selfTest(flash, flash.size - flash.sectorSize, print))
  .catch((error) => print(error.code + ": " + error.message));
