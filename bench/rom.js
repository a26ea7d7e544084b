/** The Pico's ROM for each choice of manifests: the apps in rom/. Alone: `node bench/rom.js`. */

import { argv } from "node:process";
import { fileURLToPath } from "node:url";
import { findFirmware } from "../test/engines/pico/firmware.js";
import { figure, section } from "./report.js";

/** Each is measured above the bare app, unless it names another. */
const ROWS = [
  { app: "lite", title: "the lite edition: driver, log and settings", atMost: 120 },
  { app: "driver", title: "the driver and the four chips" },
  { app: "settings", title: "with the settings" },
  { app: "log", title: "with the log" },
  { app: "log-settings", title: "with both", target: 205, atMost: 230 },
  { app: "stripped", title: "with both, and the iterator helpers stripped" },
  { app: "updates", title: "with updates and the SDK's SHA-256" },
  { app: "signed-updates", title: "with those and the P-256 verifier" },
  { app: "files", title: "with files" },
  { app: "all-io", title: "log and settings by the manifests with all of io" },
  { app: "all-io", title: "  above an app that has all of io", above: "io" },
];

export function benchRom() {
  section("ROM on the Pico, above an app with only manifest_base.json");
  for (const { app, title, above = "bare", target, atMost } of ROWS) {
    const [base, whole] = [above, app].map((name) => findFirmware(`bench/rom/${name}`));
    const absent = base.absent ?? whole.absent;
    if (absent) {
      console.log(`  skipped ${title.trim()}: ${absent}`);
      continue;
    }
    const added = (whole.firmware.elf.romSize - base.firmware.elf.romSize) / 1000;
    figure(title, added, "KB", { atMost });
    if (added > target) console.log(`    which misses the target of ${target}`);
  }
}

if (argv[1] === fileURLToPath(import.meta.url)) benchRom();
