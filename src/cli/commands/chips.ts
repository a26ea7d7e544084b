import type { Command } from "commander";
import { ALL_CHIPS } from "../../chips/all.js";
import type { Chip } from "../../chips/chip.js";
import { LEGACY_CHIPS } from "../../chips/legacy.js";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { hex, size, table } from "../display.js";
import type { Terminal } from "../terminal.js";

function summaryOf(chip: Chip) {
  const hasLanes = (lanes: number) => chip.wideReads?.some((read) => read.lanes === lanes);
  const features = {
    dual: hasLanes(2),
    quad: hasLanes(4),
    sfdp: chip.sfdp,
    suspend: chip.suspend,
    reset: chip.reset,
    otp: chip.otp,
    asi: chip.asi,
    hold: chip.hold,
    "low-power": chip.lowPower,
    "powers-up-protected": chip.protection.relocks,
  };
  return {
    name: chip.name,
    id: hex(chip.id),
    size: chip.size,
    pageSize: chip.pageSize,
    eraseSizes: chip.erases.map((erase) => erase.size).filter((bytes) => bytes < chip.size),
    maxHz: chip.maxHz,
    features: Object.entries(features).flatMap(([name, present]) => (present ? [name] : [])),
  };
}

export function addChips(parent: Command, terminal: Terminal): void {
  parent
    .command("chips")
    .description("list the built-in chips")
    .option("--legacy", "list the parts without SFDP of spi-nor/chips/legacy instead")
    .addOption(jsonOption())
    .addHelpText("after", examples("chips", "chips --legacy --json"))
    .action((options: JsonOption & { legacy?: boolean }) => {
      const chips = (options.legacy ? LEGACY_CHIPS : ALL_CHIPS).map(summaryOf);
      const rows = chips.map((chip) => [
        chip.name,
        chip.id.padEnd(6, "."),
        size(chip.size),
        `${chip.maxHz / 1e6} MHz`,
        chip.eraseSizes.map((bytes) => (bytes < 1024 ? bytes : `${bytes / 1024}K`)).join(" "),
        chip.features.join(" "),
      ]);
      const titles = ["Chip", "ID", "Size", "Clock", "Erases", "Features"];
      terminal.report(options, chips, table([titles, ...rows]));
    });
}
