/** A stretch of a dump, in bytes. */
export interface Extent {
  offset: number;
  size: number;
}

export function overlap(a: Extent, b: Extent): boolean {
  return a.offset < b.offset + b.size && b.offset < a.offset + a.size;
}

/** Cuts the extent at each multiple of `unit`. */
export function cut({ offset, size }: Extent, unit: number): Extent[] {
  const parts = [];
  for (let at = offset, end; at < offset + size; at = end) {
    end = Math.min(at - (at % unit) + unit, offset + size);
    parts.push({ offset: at, size: end - at });
  }
  return parts;
}

/** The same stretches, with those that follow on from each other made one. */
export function joined(extents: Iterable<Extent>): Extent[] {
  const result: Extent[] = [];
  for (const { offset, size } of extents) {
    const last = result.at(-1);
    if (last && last.offset + last.size === offset) last.size += size;
    else result.push({ offset, size });
  }
  return result;
}
