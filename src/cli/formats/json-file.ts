/** JSON as people write it, with comments and trailing commas, and errors that name the line. */

import { parseTree, printParseErrorCode, type Node, type ParseError } from "jsonc-parser";
import { shorten } from "../display.js";
import { decodeTextFile, lineAt } from "./text.js";

/** What is wrong with a file, and where in its text. */
export class Flaw extends Error {
  constructor(
    readonly place: { offset: number },
    message: string,
  ) {
    super(message);
  }
}

export function membersOf(object: Node): Map<string, Node> {
  const members = new Map<string, Node>();
  for (const member of object.children ?? []) {
    const [key, value] = member.children!;
    if (members.has(key.value)) throw new Flaw(key, `"${key.value}" is given twice`);
    members.set(key.value, value);
  }
  return members;
}

function syntaxFlaw(text: string, { error, offset, length }: ParseError): Flaw {
  // The parser stops after the digits of 0x1000 and 8K.
  const [before] = /\d*$/.exec(text.slice(Math.max(offset - 20, 0), offset))!;
  const token = shorten(before + text.slice(offset, offset + length), 24);
  if (/^\d+[a-z]\w*$/i.test(token))
    return new Flaw({ offset }, `not valid JSON; put ${token} in quotes`);
  const words = printParseErrorCode(error).replace(/\B[A-Z]/g, " $&");
  return new Flaw(
    { offset },
    `not valid JSON (${words.toLowerCase()})${length ? ` at ${token}` : ""}`,
  );
}

/** Gives `read` the syntax tree, because JSON.parse hides repeated keys and gives no lines. */
export function readJsonObject<T>(file: Uint8Array, read: (root: Node) => T): T {
  const text = decodeTextFile(file);
  try {
    const errors: ParseError[] = [];
    const root = parseTree(text, errors, { allowTrailingComma: true });
    if (errors.length) throw syntaxFlaw(text, errors[0]);
    if (root?.type !== "object") throw new Error("the JSON must be an object of keys and values");
    return read(root);
  } catch (cause) {
    if (!(cause instanceof Flaw)) throw cause;
    throw new Error(`line ${lineAt(text, cause.place.offset)}: ${cause.message}`, { cause });
  }
}
