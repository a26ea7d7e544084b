import { feature, PORTABLE } from "../entry-points.js";

/** In the order of their build: a module comes after those whose shortened names it uses. */
export const ESPRUINO = {
  SpiNor: "targets/espruino/modules/SpiNor.js",
  SpiNorPartition: "src/region/partition.js",
  SpiNorGpio: "targets/espruino/gpio.js",
  SpiNorProtection: feature("protection"),
  SpiNorOtp: feature("otp"),
  SpiNorIdentity: feature("identity"),
  SpiNorAsi: "targets/espruino/modules/SpiNorAsi.js",
  SpiNorSuspend: feature("suspend"),
  SpiNorReset: feature("reset"),
  SpiNorStream: "targets/espruino/modules/SpiNorStream.js",
  SpiNorLowPower: feature("low-power"),
  SpiNorLanes: feature("lanes"),
  SpiNorSoftSpi: feature("soft-spi"),
  SpiNorSfdp: feature("sfdp"),
  SpiNorStorage: "targets/espruino/modules/SpiNorStorage.js",
  SpiNorLog: PORTABLE["spi-nor/log"],
  SpiNorJournal: "targets/espruino/modules/SpiNorJournal.js",
  SpiNorSettings: PORTABLE["spi-nor/settings"],
  SpiNorOta: "targets/espruino/modules/SpiNorOta.js",
  SpiNorInstall: "targets/espruino/install.js",
  SpiNorMcuboot: PORTABLE["spi-nor/mcuboot"],
};
