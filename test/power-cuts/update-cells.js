/** What a dip in the supply may cost an update store, by docs/ota.md. A cut excuses nothing. */

import { weakRecords } from "./journal-cells.js";

const SECTOR = 4096;
const PHASES = ["empty", "receiving", "staged", "trial", "confirmed", "rolledBack"];
const FIXED = 7;

export const EMPTY = { state: "empty", attempts: 0, received: 0 };

function stateAfter(before, payload) {
  const fixed = {
    state: PHASES[payload[0]],
    attempts: payload[2],
    received: payload.readUInt32BE(3),
  };
  if (payload.length === FIXED) return { ...before, ...fixed };
  const lines = payload.toString("ascii", FIXED).split("\n");
  const manifestAt = (line) =>
    lines[line] ? { version: lines[line], size: +lines[line + 1] } : undefined;
  return { ...fixed, candidate: manifestAt(0), confirmed: manifestAt(4) };
}

/** The states that the records can add up to, if any that are weak may be missed. */
function statesOf(records) {
  let states = [EMPTY];
  for (const { payload, weak } of records) {
    const next = states.map((state) => stateAfter(state, payload));
    const all = weak ? [...states, ...next] : next;
    states = [...new Map(all.map((state) => [JSON.stringify(state), state])).values()];
  }
  return states;
}

export class UpdateCells {
  #cells;
  #journalAt;
  #fallbacks = [];
  #slotDips = 0;

  constructor(cells, sectors) {
    this.#cells = cells;
    this.#journalAt = (sectors - 2) * SECTOR;
  }

  /** For before a bank is erased: what was copied from it may have missed its weak records. */
  noteFallbacks() {
    const states = weakRecords(this.#cells, this.#journalAt, SECTOR).map(statesOf);
    this.#fallbacks.push(...states.filter((possible) => possible.length > 1).flat());
  }

  /** For after an opening: the states that weak records have made possible since the one before. */
  takeFallbacks() {
    this.noteFallbacks();
    return this.#fallbacks.splice(0);
  }

  /** A dip has left both headers of a bank weak, so that an opening may find no journal. */
  mayLackHeaders() {
    const { leftWeak } = this.#cells;
    const banks = [this.#journalAt, this.#journalAt + SECTOR];
    return banks.some((bank) => leftWeak(bank, 16) && leftWeak(bank + SECTOR - 16, 16));
  }

  /** For when a download starts from nothing. */
  forgetSlotDips() {
    this.#slotDips = this.#dipsInSlots();
  }

  /** Nothing but `finish` reads a slot back, so a dip there may spoil the download. */
  hadSlotDips() {
    return this.#dipsInSlots() > this.#slotDips;
  }

  /** "sound" must be taken, "wrong" must be refused, and "weak" or "torn" may read as either. */
  condition(address, image) {
    const { peek, isFirm, leftWeak } = this.#cells;
    const found = peek(address, image.length);
    const differs = Buffer.compare(found, image) !== 0;
    if (differs && image.some((byte, i) => byte !== found[i] && isFirm(address + i, 1)))
      return "wrong";
    if (isFirm(address, image.length)) return "sound";
    return leftWeak(address, image.length) ? "weak" : "torn";
  }

  #dipsInSlots() {
    let dips = 0;
    for (let at = 0; at < this.#journalAt; at += SECTOR) dips += this.#cells.dipsAt(at);
    return dips;
  }
}
