/** The modules that every runtime can load. Paths are under dist/lib. */

import { resolve } from "node:path";

export const lib = (path) => resolve("dist/lib", path);

export const feature = (name) => `src/driver/features/${name}.js`;

/** Import specifiers, the same on Node and Moddable. */
export const PORTABLE = {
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
