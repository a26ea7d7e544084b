/** What a chip holds, whether a file has it or a device is asked for it. */
export interface Contents {
  /** How messages name it. */
  readonly name: string;
  readonly size: number;
  /** Stops short at the end. The result may be a view, so it must not be changed. */
  bytesAt(offset: number, length: number): Buffer;
}

export function contentsOf(name: string, bytes: Buffer): Contents {
  return {
    name,
    size: bytes.length,
    bytesAt: (offset, length) => bytes.subarray(offset, offset + length),
  };
}
