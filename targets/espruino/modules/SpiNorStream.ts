import * as stream from "../../../src/driver/features/stream.js";
import type { Flash } from "../../../src/driver/flash.js";
import type { Pin } from "../../../src/hal/index.js";
import { withFrames } from "../frames.js";

export function openStream(flash: Flash, address: number, hold: Pin): stream.ReadStream {
  return stream.openStream(withFrames(flash), address, hold);
}
