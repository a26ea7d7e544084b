/**
 * The XS linker keeps Date, with its parser and printer, if any module names it: 7 KB of ROM. The
 * stores only ask for the time and test for a Date, so targets/moddable/dates.ts does those two.
 */

import { lib } from "../entry-points.js";
import { Source } from "../espruino/syntax.js";

const DATES = lib("targets/moddable/dates.js");

const isDateClass = (node) => node?.name === "Date";

export const withoutDate = {
  name: "without-date",
  transform(code, id) {
    if (id === DATES || !code.includes("Date")) return undefined;
    const source = new Source(code);
    for (const node of source.nodes("MemberExpression")) {
      if (isDateClass(node.object) && node.property.name === "now") {
        source.text.overwrite(node.start, node.end, "dates.dateNow");
      }
    }
    for (const { operator, left, right, start, end } of source.nodes("BinaryExpression")) {
      if (operator !== "instanceof" || !isDateClass(right)) continue;
      source.text.overwrite(start, end, `dates.isDate(${source.of(left)})`);
    }
    if (!source.text.hasChanged()) return undefined;
    return `import * as dates from ${JSON.stringify(DATES)};\n${source.text}`;
  },
};
