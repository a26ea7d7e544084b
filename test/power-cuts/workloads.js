/** What each store promises, as a model that is checked at every start. */

import { logWorkload } from "./log-workload.js";
import { settingsWorkload } from "./settings-workload.js";
import { mcubootWorkload, otaWorkload } from "./update-workloads.js";

const firmly = (workload) => (random, cells) => ({ ...workload(random, cells), firmens: true });

export const WORKLOADS = {
  log: logWorkload,
  settings: settingsWorkload,
  ota: firmly(otaWorkload),
  mcuboot: firmly(mcubootWorkload),
};
