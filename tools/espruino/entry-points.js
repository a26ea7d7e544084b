import { PORTABLE } from "../entry-points.js";

/** The module that holds whatever the driver uses, for all the others. */
export const DRIVER = "SpiNor";

/** The others require these only as they call them, so a small Storage can do without them. */
export const ON_DEMAND = ["SpiNorRegion", "SpiNorRanges"];

/** Likewise, but the upload tools do not see that, and send them only where a program names them. */
export const ON_REQUEST = ["SpiNorUsage"];

/** Only the module given here loads each of these, and so can lend it whatever they both use. */
export const LOADED_BY = { SpiNorRanges: "SpiNorLog", SpiNorUsage: "SpiNorLog" };

/** Modules without an API. Each holds what one store and any of the others both use. */
export const SHARED = {
  SpiNorStorage: { by: "SpiNorLog", and: ["SpiNorSettings", "SpiNorOta", "SpiNorMcuboot"] },
  SpiNorJournal: { by: "SpiNorSettings", and: ["SpiNorOta", "SpiNorMcuboot"] },
};

/** These must fit the Storage of a Puck.js together. */
export const TIGHT = [DRIVER, ...Object.keys(SHARED), "SpiNorLog", "SpiNorSettings"];

/** The modules with an API, other than the chips'. */
export const ESPRUINO = {
  SpiNor: "targets/espruino/modules/SpiNor.js",
  SpiNorPartition: "targets/espruino/modules/SpiNorPartition.js",
  SpiNorRegion: "targets/espruino/modules/SpiNorRegion.js",
  SpiNorRanges: "targets/espruino/modules/SpiNorRanges.js",
  SpiNorUsage: "targets/espruino/modules/SpiNorUsage.js",
  SpiNorKernel: "targets/espruino/modules/SpiNorKernel.js",
  SpiNorGpio: "targets/espruino/gpio.js",
  SpiNorProtection: PORTABLE["spi-nor/protection"],
  SpiNorOtp: PORTABLE["spi-nor/otp"],
  SpiNorIdentity: PORTABLE["spi-nor/identity"],
  SpiNorAsi: "targets/espruino/modules/SpiNorAsi.js",
  SpiNorSuspend: PORTABLE["spi-nor/suspend"],
  SpiNorReset: PORTABLE["spi-nor/reset"],
  SpiNorStream: "targets/espruino/modules/SpiNorStream.js",
  SpiNorLowPower: PORTABLE["spi-nor/low-power"],
  SpiNorLanes: PORTABLE["spi-nor/lanes"],
  SpiNorSoftSpi: PORTABLE["spi-nor/soft-spi"],
  SpiNorSfdp: PORTABLE["spi-nor/sfdp"],
  SpiNorLog: PORTABLE["spi-nor/log"],
  SpiNorSettings: PORTABLE["spi-nor/settings"],
  SpiNorOta: "targets/espruino/modules/SpiNorOta.js",
  SpiNorInstall: "targets/espruino/install.js",
  SpiNorMcuboot: PORTABLE["spi-nor/mcuboot"],
};

/** The whole program exports names such as SpiNorLog$openLog. This sorts them by module. */
export function byModule(entries) {
  const modules = Object.fromEntries(Object.keys(ESPRUINO).map((name) => [name, {}]));
  for (const [joined, value] of entries) {
    const [module, name] = joined.split("$");
    modules[module][name] = value;
  }
  return modules;
}
