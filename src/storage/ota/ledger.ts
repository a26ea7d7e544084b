/** The durable state of updating, and how a call gets at it. */

import { SLICE } from "../../common/pace.js";
import { goOn, type Job, type Task } from "../../jobs/task.js";
import type { Shared } from "../../region/medium.js";
import type { Region } from "../../region/region.js";
import { PAYLOAD } from "../journal/format.js";
import { Journal, type Snapshot } from "../journal/journal.js";
import { mounting } from "../journal/mount.js";
import { preparing, retryOnce, type Retrying } from "../journal/open.js";
import { committing, recordAtTail, rewriting } from "../journal/write.js";
import { SECTOR } from "../sizes.js";
import { refresh, type StorageOptions } from "../store.js";
import type { Download } from "./download.js";
import { decodeState, EMPTY, encodeState, type UpdateState } from "./state.js";

/** The journal is the last two sectors of the region. */
export const JOURNAL_SIZE = 2 * SECTOR;

/** @internal */
interface SharedUpdates extends Shared {
  /** What `status` shows, on any handle: the last state that one of them knew to be on the flash. */
  shown: UpdateState;
  /** From an accepted `begin` until the next, a failure, or the journal being read anew. */
  download?: Download;
}

/** @internal */
export class Ledger extends Journal {
  declare readonly shared: SharedUpdates;
  /** Changes only once the flash says the same. */
  current = EMPTY;

  constructor(region: Region, options: StorageOptions, magic: number) {
    super(region, 4, options, magic, SECTOR);
  }

  forget(): void {
    const download = this.shared.download;
    // Whatever has changed the journal may have changed the slot, or which slot is the candidate's.
    if (download && download.store === this) this.shared.download = undefined;
    this.current = EMPTY;
  }

  replay(record: Uint8Array): void {
    this.current = decodeState(record.subarray(PAYLOAD, record.length - 4), this.current);
  }

  snapshot(next?: UpdateState): Snapshot {
    const state = next || this.current;
    // Twice, because nothing else in the new bank says which image is confirmed.
    let copies = state === EMPTY ? 0 : 2;
    return {
      payloadAt: () => (copies-- ? encodeState(state, true) : undefined),
      adopt: () => (this.current = state),
    };
  }

  /** Says that `current` is whole, and agrees with the flash. */
  publish(): void {
    this.shared.shown = this.current;
    this.settle();
  }
}

/** The queue counts the chip's time. Handling a manifest's text takes the interpreter a whole turn. */
export function endTurn(ledger: Ledger): void {
  ledger.queue.spent += SLICE;
}

/** @internal */
interface Recording extends Retrying {
  journal: Ledger;
  next: UpdateState;
  withText: boolean;
}

/** Changes the state, wholly or not at all. */
export function recording(ledger: Ledger, change: Partial<UpdateState>): Task {
  if (change.state) endTurn(ledger);
  const task: Recording = {
    step: commit,
    restart: commit,
    caught: retryOnce,
    journal: ledger,
    next: Object.assign({}, ledger.current, change),
    // Every change of phase repeats the text, so that one damaged record cannot pair a phase with
    // the wrong image.
    withText: !!change.state,
  };
  return task;
}

function commit(task: Recording): Task {
  const ledger = task.journal;
  const first = preparing(ledger);
  if (first) return first;
  const payload = encodeState(task.next, task.withText);
  const record = recordAtTail(ledger, payload);
  if (task.withText) endTurn(ledger);
  if (!record) return rewrite(task);
  const written = committing(ledger, record);
  const judge = () => {
    if (!written.result) return rewrite(task);
    ledger.tail += record.length;
    ledger.current = task.next;
    ledger.publish();
  };
  return goOn(task, judge, written);
}

function rewrite(task: Recording): Task {
  const ledger = task.journal;
  const snapshot = ledger.snapshot(task.next);
  return goOn(task, () => ledger.publish(), rewriting(ledger, snapshot));
}

/** One step of a rare call. The task that it may give runs before the next part. */
export type Part = (task: Task) => Task | void;

/** @internal */
interface InTurn extends Job {
  parts: (Part | undefined)[];
}

/** Runs the parts in order. Their closures cost too much for work that is done often. */
export function inTurn(parts: (Part | undefined)[]): Job {
  const job: InTurn = { step: nextPart, parts, deferred: true };
  return job;
}

function nextPart(job: InTurn): Task | void {
  if (!job.parts.length) return;
  const part = job.parts.shift();
  return (part && part(job)) || job;
}

/** A call that may write. After a failure, or another handle's change, it reads the state anew. */
export function changing(ledger: Ledger, parts: (Part | undefined)[]): Job {
  const prepare = () => preparing(ledger) || ledger.publish();
  parts.unshift(() => ({ step: prepare }));
  return inTurn(parts);
}

function publishJob(ledger: Ledger): Job {
  return inTurn([() => (ledger.isStale() ? mounting(ledger) : undefined), () => ledger.publish()]);
}

/** The state for `status`, which is read anew after Espruino has restored a saved one. */
export function shownState(ledger: Ledger): UpdateState {
  refresh(ledger, publishJob);
  return ledger.shared.shown;
}
