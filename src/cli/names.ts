/** What the name of a file says that it holds. */

import { extname } from "node:path";

/** The first extension of each form is the one that messages suggest. */
const EXTENSIONS = {
  binary: [".bin", ".img", ".rom"],
  "Intel HEX": [".hex", ".ihex", ".ihx", ".mcs"],
  "S-records": [".srec", ".s19", ".s28", ".s37", ".mot"],
  UF2: [".uf2"],
  CSV: [".csv"],
  TSV: [".tsv"],
  JSON: [".json"],
  "JSON Lines": [".jsonl", ".ndjson"],
  SVG: [".svg"],
  PNG: [".png"],
  JavaScript: [".js", ".mjs", ".cjs"],
  TypeScript: [".ts", ".mts"],
  "a C header": [".h"],
  text: [".txt"],
  "a spreadsheet's own format": [".xlsx", ".xls", ".ods", ".numbers"],
  "another kind of picture": [".jpg", ".jpeg", ".gif", ".webp", ".bmp", ".tif", ".tiff", ".svgz"],
  "a document": [".pdf", ".eps", ".html", ".htm", ".md", ".doc", ".docx"],
  "another kind of data": [".xml", ".yaml", ".yml", ".toml", ".parquet", ".sqlite", ".db", ".b64"],
  "an archive": [".zip", ".gz", ".tgz", ".tar", ".xz", ".bz2", ".zst", ".7z"],
  "another kind of firmware": [".elf", ".axf", ".dfu"],
  "source code": [".c", ".cpp", ".py"],
};

export type Form = keyof typeof EXTENSIONS;

/** Nothing for a name that promises nothing, such as `dump`, `dump.old` or `/dev/stdout`. */
export function formNamed(path: string): Form | undefined {
  const extension = extname(path).toLowerCase();
  return (Object.keys(EXTENSIONS) as Form[]).find((form) => EXTENSIONS[form].includes(extension));
}

export function extensionOf(form: Form): string {
  return EXTENSIONS[form][0];
}
