import { PORTABLE } from "./entry-points.js";

/** Each needs a file in manifests/, named as test/engines/moddable-manifests.test.js expects. */
export const MODDABLE = {
  ...PORTABLE,
  "spi-nor/chips/legacy": "src/chips/legacy.js",
  "spi-nor/moddable": "targets/moddable/index.js",
  "spi-nor/moddable/files": "targets/moddable/files/index.js",
  "spi-nor/moddable/storage": "targets/moddable/storage/index.js",
  "spi-nor/moddable/update": "targets/moddable/update.js",
  "spi-nor/moddable/verify": "targets/moddable/verify.js",
};
