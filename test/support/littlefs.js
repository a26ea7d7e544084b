/** An independent littlefs, which is not part of the project. LITTLEFS names the folder of its source. */

import { join } from "node:path";

export const { LITTLEFS } = process.env;

/** What a C compiler needs to build it into a program. */
export const littlefsArguments = () => [
  "-DLFS_MULTIVERSION",
  "-DLFS_NO_DEBUG",
  `-I${LITTLEFS}`,
  ...["lfs.c", "lfs_util.c"].map((name) => join(LITTLEFS, name)),
];
