/** `node bench/cli.js`: what the command takes for a log of a million records. */

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MAIN } from "../test/cli/command.js";
import { logDump } from "../test/cli/dumps.js";
import { figure, section } from "./report.js";

const RECORDS = 1e6;
const REPORT_USAGE =
  "data:text/javascript,process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())))";

const temperatureAt = (minute) => Math.round(2000 + 500 * Math.sin(minute / 229));
const humidityAt = (minute) => 50 + (minute % 7);

const LOGS = [
  {
    name: "3-byte records in 16 MiB",
    sectors: 4096,
    contentAt: (i) => Buffer.of(temperatureAt(i), temperatureAt(i) >> 8, humidityAt(i)),
    plot: ["--fields", "temp:i16le/100,humidity:u8"],
    export: ["--fields", "temp:i16le/100,humidity:u8", "--iso"],
  },
  {
    name: "JSON records in 48 MiB",
    sectors: 12288,
    contentAt: (i) => ({ temp: temperatureAt(i) / 100, humidity: humidityAt(i) }),
    plot: [],
    export: ["--columns", "--iso"],
  },
];

const folder = mkdtempSync(join(tmpdir(), "spi-nor-"));
const [dump, output] = ["dump.bin", "output"].map((name) => join(folder, name));
try {
  for (const log of LOGS) {
    section(`A million ${log.name}`);
    const entryAt = (_, i) => [Date.UTC(2025, 0, 1, 0, i), log.contentAt(i)];
    writeFileSync(
      dump,
      (await logDump(Array.from({ length: RECORDS }, entryAt), log.sectors)).dump,
    );
    for (const command of ["plot", "export"]) {
      const args = ["--import", REPORT_USAGE, MAIN, "log", command, dump, "-o", output];
      const printed = execFileSync(process.execPath, [...args, ...log[command]]).toString();
      const [summary, usage] = printed.split("\n");
      if (!summary.endsWith("1,000,000 records")) throw new Error(summary);
      const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(usage);
      figure(`log ${command}, CPU time`, (userCPUTime + systemCPUTime) / 1e6, "s");
      figure(`log ${command}, peak memory`, maxRSS / 1024, "MiB");
      figure(`log ${command}, output`, statSync(output).size / 1024, "KiB");
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
