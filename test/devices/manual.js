import { readFileSync } from "node:fs";

/** The code blocks in one language of a page in docs/. */
export function blocksOf(page, language) {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8");
  const fence = "```";
  return text
    .split(`${fence}${language}\n`)
    .slice(1)
    .map((rest) => rest.split(fence)[0]);
}
