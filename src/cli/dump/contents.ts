import type { Extent } from "./extent.js";

/** What a chip holds, whether a file has it or a device is asked for it. */
export interface Contents {
  /** How messages name it. */
  readonly name: string;
  readonly size: number;
  /** Stops short at the end. The result may be a view, so it must not be changed. */
  bytesAt(offset: number, length: number): Buffer;
  /** Only a device has this. It gets many pieces in the time that `bytesAt` takes for a few. */
  prefetch?(extents: Extent[]): void;
  /** What has gone wrong with the device, and must not be taken for damage on the chip. */
  readonly failure?: Error;
}

export function contentsOf(name: string, bytes: Buffer): Contents {
  return {
    name,
    size: bytes.length,
    bytesAt: (offset, length) => bytes.subarray(offset, offset + length),
  };
}
