/** The examples in the two pages of the command line's manual, and the files that they name. */

import { generateKeyPairSync } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./command.js";
import { logDump, sfdpOf } from "./dumps.js";

export const PAGE = "<p>Hello</p>";

export function blocksOf(page, language) {
  const text = readFileSync(join(ROOT, "docs", page), "utf8");
  return text.match(RegExp(`(?<=^\`\`\`${language}\n).*?(?=^\`\`\`)`, "gms"));
}

export async function writeExampleFiles(file) {
  const [layout, settings] = blocksOf("preparing.md", "json");
  const { privateKey } = generateKeyPairSync("ed25519");
  for (const folder of ["www", "modules"]) mkdirSync(file(folder));
  file("layout.json", layout);
  file("settings.json", settings);
  file("www/index.html", PAGE);
  file("app.js", "print(1);\n");
  file("firmware.hex", ":0100000001FE\n:00000001FF\n");
  file("private.pem", privateKey.export({ type: "pkcs8", format: "pem" }));
  file("table.hex", sfdpOf("LE25S161").toString("hex"));
  file("probes.bin", (await logDump([[0, Buffer.from("air,21.5")]])).dump);
}
