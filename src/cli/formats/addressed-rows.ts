/** Joins the rows of a hex dump by their addresses, which may be in hex, octal or decimal. */

import type { Block } from "./blocks.js";

/** A line of data, or the last line, which has only the address of the end. */
export interface AddressedRow {
  line: number;
  address: string;
  /** A `*` came before it: the row before repeats up to here. */
  afterRepeat: boolean;
}

const RADIX_NAMES = { 16: "hex", 8: "octal", 10: "decimal" };

export const REPEAT = "*";

export function openRepeat(line: number): Error {
  return new Error(`line ${line}: no address follows "*", so it could stand for any length`);
}

/** The whole dump with its addresses read in `radix`, or the first row that does not follow. */
function assemble(
  rows: AddressedRow[],
  data: Buffer[],
  radix: number,
  limit: number,
): Block | AddressedRow {
  const address = parseInt(rows[0].address, radix);
  const pieces: Buffer[] = [];
  let length = 0;
  for (const [index, row] of rows.entries()) {
    const inRadix = radix === 16 || [...row.address].every((digit) => Number(digit) < radix);
    const gap = inRadix ? parseInt(row.address, radix) - address - length : NaN;
    // hexdump and od fill the last word of an odd length.
    const isPadding = gap === -1 && index === rows.length - 1 && !data[index].length;
    if (row.afterRepeat) {
      const repeated = data[index - 1];
      if (!(gap > 0 && gap % repeated.length === 0 && length + gap <= limit)) return row;
      pieces.push(Buffer.alloc(gap, repeated));
    } else if (gap !== 0 && !isPadding) return row;
    pieces.push(data[index]);
    length += gap + data[index].length;
  }
  return { address, bytes: Buffer.concat(pieces, length) };
}

/** `data` has the bytes of each row. Repeats may fill the result up to `limit` bytes. */
export function joinRows(rows: AddressedRow[], data: Buffer[], limit: number): Block {
  // Nothing shows the radix of a single address, and hex is the rule.
  if (rows.length === 1) return { address: parseInt(rows[0].address, 16), bytes: data[0] };
  const fitting: (Block & { name: string })[] = [];
  let misfit = rows[0];
  for (const [radix, name] of Object.entries(RADIX_NAMES)) {
    const result = assemble(rows, data, Number(radix), limit);
    if ("bytes" in result) fitting.push({ ...result, name });
    else if (result.line > misfit.line) misfit = result;
  }
  if (!fitting.length) {
    const cause = "a line is missing, repeated or cut short";
    throw new Error(`line ${misfit.line}: address ${misfit.address} does not follow; ${cause}`);
  }
  const [first] = fitting;
  if (
    fitting.some(
      ({ address, bytes }) => address !== first.address || bytes.length !== first.bytes.length,
    )
  ) {
    const names = fitting.map(({ name }) => name).join(" or ");
    throw new Error(`the addresses could be ${names}, so "*" is ambiguous; dump it with -v`);
  }
  return first;
}
