/** Tables in source code: an array in C or a like language, and Zephyr's devicetree. */

import { lineAt } from "../text.js";
import { bytesOfRows, wordsOf } from "./words.js";

const COMMENT = /\/\*[\s\S]*?\*\/|\/\/.*|(?<=^|\s)#.*/g;
/** Brackets with no others inside. An array's length, as in `table[192]`, is none. */
const ARRAY = /[{[]([^{}[\]]*,[^{}[\]]*)[}\]]/dg;
const BASIC_TABLE = /\bsfdp-bfp\s*=\s*(\[[^;]*\])/dg;
const JEDEC_ID = /\bjedec-id\s*=\s*\[([^\]]*)\]/dg;

/** Blanks the comments, so that every line keeps its number. */
function withoutComments(text: string): string {
  return text.replace(COMMENT, (comment) => comment.replace(/[^\r\n]/g, " "));
}

function bytesOfMatch(code: string, match: RegExpExecArray): Buffer {
  const first = lineAt(code, match.indices?.[1][0] ?? 0);
  const lines = match[1].replace(/[[\]]/g, " ").split(/\r\n|\r|\n/);
  const rows = lines.map((text, index) => ({ line: first + index, words: wordsOf(text) }));
  return Buffer.concat(bytesOfRows(rows.filter(({ words }) => words.length)));
}

function onlyOne(code: string, pattern: RegExp, what: string): Buffer | undefined {
  const matches = [...code.matchAll(pattern)];
  if (matches.length <= 1) return matches[0] && bytesOfMatch(code, matches[0]);
  const [first, second] = matches.map(({ index }) => lineAt(code, index));
  throw new Error(
    `lines ${first} and ${second} each have ${what}; keep only the one that you mean`,
  );
}

export function arrayIn(text: string): Buffer | undefined {
  return onlyOne(withoutComments(text), ARRAY, "an array");
}

/** The basic table of a devicetree node, and its ID. */
export function devicetreeIn(text: string): { bytes: Buffer; jedecId?: number } | undefined {
  const code = withoutComments(text);
  const bytes = onlyOne(code, BASIC_TABLE, "an sfdp-bfp");
  if (!bytes) return undefined;
  // Where there are several, nothing here shows which belongs to the table.
  const ids = [...code.matchAll(JEDEC_ID)];
  const id = ids.length === 1 ? bytesOfMatch(code, ids[0]) : undefined;
  return { bytes, jedecId: id && id.length >= 3 ? id.readUintBE(0, 3) : undefined };
}
