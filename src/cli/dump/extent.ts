/** A stretch of a dump, in bytes. */
export interface Extent {
  offset: number;
  size: number;
}

export function overlap(a: Extent, b: Extent): boolean {
  return a.offset < b.offset + b.size && b.offset < a.offset + a.size;
}
