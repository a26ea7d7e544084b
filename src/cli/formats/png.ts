/** Twice an SVG's own 72 dots an inch, so that the text stays sharp in print and on a fine screen. */
const DENSITY = 144;

/** sharp is optional and slow to load, so nothing else may import it. */
export async function loadPngRenderer(): Promise<(svg: string) => Promise<Buffer>> {
  const { default: sharp } = await import("sharp").catch((cause: unknown) => {
    const advice = `run "npm install sharp", or end the name in .svg`;
    throw new Error(`PNG needs the package sharp, which cannot be loaded; ${advice}`, { cause });
  });
  return (svg) => sharp(Buffer.from(svg), { density: DENSITY }).png().toBuffer();
}
