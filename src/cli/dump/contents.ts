import { isBlank } from "../../common/bytes.js";
import type { Extent } from "./extent.js";

/** What a chip holds, whether a file has it or a device is asked for it. */
export interface Contents {
  /** How messages name it. */
  readonly name: string;
  readonly size: number;
  /** Stops short at the end. The result may be a view, so it must not be changed. */
  bytesAt(offset: number, length: number): Buffer;
  /** Only a device has these. */
  readonly samples?: Samples;
  /** What has gone wrong with the device, and must not be taken for damage on the chip. */
  readonly failure?: Error;
}

/** The contents for a search, which looks at a little of each sector and cannot afford to twice. */
export interface Samples extends Contents {
  /** Fetches many pieces at once. Only those that it `matters` for are made sure of. */
  take(extents: Extent[], matters: (bytes: Buffer) => boolean): void;
}

export const isErased = (bytes: Uint8Array) => isBlank(bytes, 0, bytes.length);

export function contentsOf(name: string, bytes: Buffer): Contents {
  return {
    name,
    size: bytes.length,
    bytesAt: (offset, length) => bytes.subarray(offset, offset + length),
  };
}
