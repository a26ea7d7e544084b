import { genericModel } from "spi-nor/emulator";
import { sfdp } from "spi-nor/sfdp";
import { address3 } from "../emulator/host.js";

export const MiB = 1024 * 1024;

/** The options that open a chip by its table alone. */
export const DISCOVER = { chips: [], discover: sfdp };

export const modelOf = (id, table, options) =>
  genericModel({ jedecId: address3(id), sfdp: table, ...options });
