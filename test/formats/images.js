import { readFileSync } from "node:fs";

/** An image is lines of "address: hex". What they leave out is FFh. */
export function frozenImage(name, size) {
  const image = Buffer.alloc(size, 0xff);
  const text = readFileSync(new URL(`${name}.txt`, import.meta.url), "utf8");
  for (const [, address, hex] of text.matchAll(/^(\w+): (\w+)/gm)) {
    image.write(hex, parseInt(address, 16), "hex");
  }
  return new Uint8Array(image);
}
