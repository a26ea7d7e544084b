/** What a command line says about its device. */

import type { Chip } from "../../chips/chip.js";

export const APP_FATES = ["restart", "stop", "keep"] as const;
export type AppFate = (typeof APP_FATES)[number];

export interface DeviceOptions {
  device?: string;
  spi?: string;
  select?: string;
  pins?: string[];
  baud?: number;
  hz?: number;
  chip?: Chip;
  /** Seconds. */
  timeout?: number;
}

/** For the commands that change a chip. */
export interface ChangeOptions extends DeviceOptions {
  yes?: boolean;
  unprotect?: boolean;
  app?: AppFate;
}
