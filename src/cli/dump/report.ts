/** One entry for each region, for the commands that go on past one that cannot be read. */

import type { Region } from "../../region/region.js";
import { indent, size } from "../display.js";
import { reasonOf } from "../failure.js";
import { nameOf, type Dump, type Reading } from "./dump.js";
import type { Found } from "./find.js";

export interface RegionReport {
  json: object;
  lines: string[];
}

export function heading(found: Found): string {
  return `${nameOf(found)}, ${size(found.size)}`;
}

export function problemLines(problems: string[]): string[] {
  return problems.map((problem) => `problem: ${problem}`);
}

export async function reportRegion<T extends Reading>(
  dump: Dump,
  found: Found,
  read: (region: Region, found: Found) => Promise<T>,
  describe: (reading: T) => string[],
): Promise<RegionReport> {
  const entry = (readable: boolean, reading: Reading, lines: string[]) => {
    const { kind, offset, size, newerFormat } = found;
    return {
      json: { kind, offset, size, readable, newerFormat, ...reading },
      lines: [heading(found), ...indent([...lines, ...problemLines(reading.problems)])],
    };
  };
  return dump
    .read(found, (region) => read(region, found))
    .then(
      (reading) => entry(true, reading, describe(reading)),
      (failure: Error) => {
        if (dump.failure) throw failure;
        return entry(false, { problems: [reasonOf(failure.cause)] }, []);
      },
    );
}
