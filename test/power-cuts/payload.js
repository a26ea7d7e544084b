import { pattern } from "../support/rig.js";

/** Mostly short. Runs of FFh or 00h read as a chip that is gone does, and A5h starts a record. */
export function payload(random, longest) {
  const length = random(10) ? random(40) : random(longest);
  return random(4)
    ? pattern(length, random(1e6))
    : new Uint8Array(length).fill([0xff, 0x00, 0xa5][random(3)]);
}
