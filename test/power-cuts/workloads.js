/** What each store promises, as a model that is checked at every start. */

import { logWorkload } from "./log-workload.js";
import { settingsWorkload } from "./settings-workload.js";
import { mcubootWorkload, otaOneSlotWorkload, otaWorkload } from "./update-workloads.js";

export const WORKLOADS = {
  log: logWorkload,
  settings: settingsWorkload,
  ota: otaWorkload,
  otaOneSlot: otaOneSlotWorkload,
  mcuboot: mcubootWorkload,
};
