import { PORTABLE } from "./entry-points.js";

export const MODDABLE = {
  ...PORTABLE,
  "spi-nor/moddable": "targets/moddable/index.js",
  "spi-nor/moddable/storage": "targets/moddable/storage/index.js",
  "spi-nor/moddable/update": "targets/moddable/update.js",
};
