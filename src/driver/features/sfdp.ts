/** Opens chips by their JESD216 tables. The files in sfdp/ each work out one part of a `Chip`. */

import type { Chip } from "../../chips/chip.js";
import { fail } from "../../common/errors.js";
import { toBytes } from "../../common/values.js";
import type { Discovery } from "../open.js";
import { ASSUMED, describeChip } from "./sfdp/describe.js";
import { readTables, sfdpReader } from "./sfdp/space.js";

/** The GPR25L1603E and LE25S80FD do not define 5Ah, and the first may enter a hidden mode on it. */
const WITHOUT_SFDP = [0xc22415, 0x621614];

/** The chip that an SFDP image describes. The JEDEC ID checks the size, and brings corrections. */
export function parseSfdp(table: Uint8Array, jedecId?: number): Chip {
  const bytes = toBytes(table, "table");
  const id = jedecId ?? 0;
  if (typeof id !== "number" || id !== (id & 0xffffff))
    fail("ARGUMENT", "jedecId must be a number such as 0xef4015");
  const tables = readTables((address, length) => bytes.subarray(address, address + length));
  return describeChip(id, tables, false);
}

/** The `discover` option of `openFlash`: opens any chip that has SFDP tables. */
export const sfdp: Discovery = {
  worstCase: ASSUMED,
  describe: (jedecId, read) => {
    if (WITHOUT_SFDP.includes(jedecId)) return undefined;
    const reader = sfdpReader(read);
    if (!reader) return undefined;
    const tables = readTables(reader);
    return describeChip(jedecId, tables, reader !== read);
  },
};
