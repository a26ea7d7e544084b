import { crc32 } from "../../common/bytes.js";
import type { Step } from "../../jobs/step.js";
import { Journal, type Fill } from "../journal.js";
import { type Runner, type StorageOptions } from "../runner.js";
import { decodeState, encodeState, type UpdateState } from "./state.js";
import { SECTOR } from "../sizes.js";

/** The journal is the last two sectors of the region. */
export const JOURNAL_SIZE = 2 * SECTOR;

const EMPTY: UpdateState = { state: "empty", slot: 0, attempts: 0, received: 0 };

/**
 * The durable state of updating. `current` changes only once the flash says the same.
 * @internal
 */
export class Ledger {
  current = EMPTY;
  private readonly journal: Journal;

  constructor(io: Runner, magic: number, options: StorageOptions) {
    this.journal = new Journal(io, magic, options.crc32 || crc32, io.region.size - JOURNAL_SIZE);
  }

  open(next: Step, onFailure: (failure: unknown) => void): Step {
    return this.journal.open(this.filler(), (then) => this.replay(then), next, onFailure);
  }

  /** The first step of a job. After a failure it reads the state anew. */
  ready(next: Step): Step {
    const journal = this.journal;
    const repair = () => journal.repair(this.filler(), next);
    return () => (journal.io.stale ? journal.mount(() => this.replay(repair)) : repair);
  }

  record(change: Partial<UpdateState>, next: Step): Step {
    const state = Object.assign({}, this.current, change);
    const done = () => ((this.current = state), next);
    // Every change of phase repeats the text, so that one damaged record cannot pair a phase with
    // the wrong image.
    const payload = encodeState(state, !!change.state);
    return this.journal.commit(payload, done, () => this.journal.rewrite(this.filler(state), done));
  }

  private filler(state?: UpdateState): Fill {
    return (add, next) => {
      if ((state || this.current) === EMPTY) return next;
      // Twice, because nothing else in the new bank says which image is confirmed.
      const payload = encodeState(state || this.current, true);
      return add(payload, () => add(payload, next));
    };
  }

  private replay(next: Step): Step {
    let state = EMPTY;
    const apply = (payload: Uint8Array) => (state = decodeState(payload, state));
    return this.journal.each(apply, () => ((this.current = state), next));
  }
}
