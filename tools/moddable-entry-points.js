import { PORTABLE } from "./entry-points.js";

/**
 * The entry points of each edition. An app uses one edition, so each is bundled apart, and holds
 * only as much of the code that they share as it uses. Each of the full edition needs a file in
 * manifests/lean/, named as test/engines/moddable-manifests.test.js expects.
 */
export const FULL = {
  ...PORTABLE,
  "spi-nor/chips/legacy": "src/chips/legacy.js",
  "spi-nor/serprog": "src/driver/features/serprog.js",
  "spi-nor/moddable": "targets/moddable/index.js",
  "spi-nor/moddable/files": "targets/moddable/files/index.js",
  "spi-nor/moddable/storage": "targets/moddable/storage/index.js",
  "spi-nor/moddable/update": "targets/moddable/update.js",
  "spi-nor/moddable/verify": "targets/moddable/verify.js",
};

export const LITE = {
  "spi-nor/lite": "src/lite/index.js",
  "spi-nor/moddable/lite": "targets/moddable/lite.js",
};
