/** The modules that a device can load, with their names on each runtime. Paths are under dist/lib. */

import { resolve } from "node:path";

export const lib = (path) => resolve("dist/lib", path);

const feature = (name) => `src/driver/features/${name}.js`;

/** Import specifiers, the same on Node and Moddable. */
const PORTABLE = {
  "spi-nor": "src/index.js",
  "spi-nor/chips": "src/chips/index.js",
  "spi-nor/protection": feature("protection"),
  "spi-nor/otp": feature("otp"),
  "spi-nor/identity": feature("identity"),
  "spi-nor/asi": feature("asi"),
  "spi-nor/suspend": feature("suspend"),
  "spi-nor/reset": feature("reset"),
  "spi-nor/stream": feature("stream"),
  "spi-nor/low-power": feature("low-power"),
  "spi-nor/lanes": feature("lanes"),
  "spi-nor/soft-spi": feature("soft-spi"),
  "spi-nor/sfdp": feature("sfdp"),
  "spi-nor/log": "src/storage/log/index.js",
  "spi-nor/settings": "src/storage/settings/index.js",
  "spi-nor/ota": "src/storage/ota/index.js",
  "spi-nor/mcuboot": "src/storage/ota/mcuboot.js",
};

export const MODDABLE = {
  ...PORTABLE,
  "spi-nor/moddable": "targets/moddable/index.js",
  "spi-nor/moddable/storage": "targets/moddable/storage/index.js",
  "spi-nor/moddable/update": "targets/moddable/update.js",
};

/** In the order of their build: a module comes after those whose shortened names it uses. */
export const ESPRUINO = {
  SpiNor: "targets/espruino/modules/SpiNor.js",
  SpiNorPartition: "src/partition.js",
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
