/** A layout as a module for the firmware, so that no offset is typed twice. */

import { address } from "../display.js";
import type { Layout, Placed } from "./layout.js";

const HEADING = "// Made by spi-nor image build. Change the layout file, and build again.\n";

/** Its place, and as `options` whatever else the firmware must open it with. */
function objectOf({ offset, size, contents }: Placed): string {
  const { slots, mode, maxAlign, maxSectors, sectorSize, trailerSectors } = contents;
  const options = JSON.stringify({ slots, mode, maxAlign, maxSectors, sectorSize, trailerSectors });
  const rest = options === "{}" ? "" : `, options: ${options}`;
  return `{ offset: ${address(offset)}, size: ${address(size)}${rest} }`;
}

/** XS freezes all that the object holds if it is given `true`, and can then keep it in ROM. */
export function moddableModule({ regions }: Layout): string {
  const keyOf = (name: string) => (name.includes("-") ? `"${name}"` : name);
  const members = regions.map((region) => `    ${keyOf(region.name)}: ${objectOf(region)},\n`);
  return `${HEADING}export default Object.freeze(\n  {\n${members.join("")}  },\n  true,\n);\n`;
}

export function espruinoModule({ regions }: Layout): string {
  return (
    HEADING + regions.map((region) => `exports["${region.name}"] = ${objectOf(region)};\n`).join("")
  );
}
