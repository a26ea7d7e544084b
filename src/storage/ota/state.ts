/**
 * The payload of an update journal's record, in every layout:
 *
 *     | phase (1) | slot (1) | attempts (1) | received (4) | manifests (text, optional) |
 *
 * The text is four lines for the candidate, then four for the confirmed image: version, size,
 * chain, sha256. A record without text keeps that of the record before it.
 */

import { binaryString, encodeText } from "../../common/text.js";
import { viewOf } from "../header.js";
import { fromLines, linesOf, type Manifest } from "./manifest.js";

export const UPDATES_MAGIC = 0x534e5501;
/** A version of the same tag, so that releases which know only two slots say UNSUPPORTED, not CORRUPT. */
export const ONE_SLOT_MAGIC = 0x534e5502;
export const MCUBOOT_MAGIC = 0x534e4d01;
const FIXED = 7;

const PHASES = ["empty", "receiving", "staged", "trial", "confirmed", "rolledBack"] as const;

export interface UpdateState {
  state: (typeof PHASES)[number];
  /** The slot of the candidate, 0 or 1. With two slots, the confirmed image is in the other. */
  slot: number;
  /** How often the candidate has been booted. */
  attempts: number;
  /** Bytes of the candidate that survive a power cut. */
  received: number;
  candidate?: Manifest;
  confirmed?: Manifest;
}

export const EMPTY: UpdateState = { state: "empty", slot: 0, attempts: 0, received: 0 };

/** A copy that is the caller's to change. It has no undefined field: older Espruinos throw on one. */
export function copyOf<T>(value: T): T {
  if (typeof value !== "object") return value;
  const copy = {} as T;
  for (const key in value) if (value[key] !== undefined) copy[key] = copyOf(value[key]);
  return copy;
}

export function encodeState(state: UpdateState, withText: boolean): Uint8Array {
  const text = withText ? linesOf(state.candidate) + linesOf(state.confirmed) : "";
  const payload = new Uint8Array(FIXED + text.length);
  payload.set([PHASES.indexOf(state.state), state.slot, state.attempts]);
  viewOf(payload).setUint32(3, state.received);
  payload.set(encodeText(text), FIXED);
  return payload;
}

export function decodeState(payload: Uint8Array, before: UpdateState): UpdateState {
  const lines = payload.length > FIXED && binaryString(payload.subarray(FIXED)).split("\n");
  return {
    state: PHASES[payload[0]],
    slot: payload[1],
    attempts: payload[2],
    received: viewOf(payload).getUint32(3),
    candidate: lines ? fromLines(lines) : before.candidate,
    confirmed: lines ? fromLines(lines.slice(4)) : before.confirmed,
  };
}
