import * as asi from "../../../src/driver/features/asi.js";
import type { Flash } from "../../../src/driver/flash.js";
import type { Pin } from "../../../src/hal/index.js";
import { withFrames } from "../frames.js";

export function useAsi(flash: Flash, pin: Pin): void {
  asi.useAsi(withFrames(flash), pin);
}
