/** An output holds what its name says. A name that cannot be kept to is refused before any work. */

import { writeOutput } from "./files.js";
import { intelHexOf } from "./formats/intel-hex.js";
import { loadPngRenderer } from "./formats/png.js";
import { sRecordsOf } from "./formats/s-records.js";
import { extensionOf, formNamed, type Form } from "./names.js";

const CHOICES = new Intl.ListFormat("en-GB", { type: "disjunction" });

/** The one of `forms` that the name asks for, or the first if it asks for none. */
export function outputForm<F extends Form>(path: string, forms: readonly F[]): F {
  const named = formNamed(path) ?? forms[0];
  if (forms.includes(named as F)) return named as F;
  const advice = `end it in ${CHOICES.format(forms.map(extensionOf))}`;
  throw new Error(`cannot write ${path}: the name promises ${named}; ${advice}`);
}

/** The form in which `imageWriter` saves under this name. */
export function imageForm(path: string) {
  return outputForm(path, ["binary", "Intel HEX", "S-records"]);
}

/** For the contents of a chip. `address` is that of the first byte, for the forms that state it. */
export function imageWriter(path: string): (bytes: Uint8Array, address?: number) => void {
  const encoders = {
    binary: (bytes: Uint8Array) => bytes,
    "Intel HEX": intelHexOf,
    "S-records": sRecordsOf,
  };
  const encode = encoders[imageForm(path)];
  return (bytes, address = 0) => writeOutput(path, encode(bytes, address));
}

export async function pictureWriter(path: string): Promise<(svg: string) => Promise<void>> {
  if (outputForm(path, ["SVG", "PNG"]) === "SVG") return async (svg) => writeOutput(path, svg);
  const render = await loadPngRenderer();
  return async (svg) => writeOutput(path, await render(svg));
}
