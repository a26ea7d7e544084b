/** Whatever a dump holds must not be able to steer a terminal. */

/** Controls, lone surrogates, line separators, and the marks that reorder text. */
const UNSAFE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Spells unsafe characters as JSON does, apart from those in `except`. */
export function printable(text: string, except = ""): string {
  return text.replace(UNSAFE, (character) =>
    except.includes(character)
      ? character
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Without the characters that XML cannot hold, even escaped. */
export function xmlSafe(text: string): string {
  return printable(text).replace(/[\ufffe\uffff]/g, "\ufffd");
}

/** JSON.stringify leaves DEL, the C1 controls and the reordering marks as they are. */
export function toJson(value: unknown, indent?: number): string {
  return printable(JSON.stringify(value, undefined, indent), "\n");
}
