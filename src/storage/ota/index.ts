import { fail } from "../../common/errors.js";
import { checkRange, type Region } from "../../region/region.js";
import type { Step } from "../../jobs/step.js";
import { checkRegion, Runner, type Finish } from "../runner.js";
import { checkImage, type StreamingHash } from "./digest.js";
import { JOURNAL_SIZE, Ledger } from "./ledger.js";
import { signedBytes, type Manifest } from "./manifest.js";
import { checkHashes, receiver, type Receiver, type ReceiverOptions } from "./receiver.js";
import { BLOCK } from "./slot-writer.js";
import { UPDATES_MAGIC, type UpdateState } from "./state.js";
import { SECTOR } from "../sizes.js";

export { signedBytes };
export type { Manifest, StreamingHash };

/** From this size on, a slot is whole blocks, which erase several times faster than sectors. */
const LARGE_SLOT = 0x80000;

export interface UpdateOptions extends ReceiverOptions {
  /** The boots that an image gets before it must be confirmed: 1 to 255, and 3 unless given. */
  maxAttempts?: number;
}

export interface UpdateStatus extends UpdateState {
  /** The image to run, which `read` reads: the candidate if staged or on trial, or else the confirmed one. */
  image?: Manifest;
}

export interface Updates extends Receiver {
  status(): UpdateStatus;
  read(offset: number, lengthOrBuffer: number | Uint8Array): Promise<Uint8Array>;
  /** Fails with VERIFY unless the image to run matches its digest. */
  check(): Promise<void>;
  /**
   * Call at each start. Counts an attempt for the candidate, or rolls it back if it has had its
   * attempts or is damaged. Gives the image to run, if there is one.
   */
  boot(): Promise<Manifest | undefined>;
  /** Keeps the image on trial for good. Gives false if none is, so it may be called at every start. */
  confirm(): Promise<boolean>;
  /** Gives up the candidate. */
  rollback(): Promise<void>;
}

function start(region: Region, options: UpdateOptions, wipe: boolean): Promise<Updates> {
  const io = new Runner(region);
  return io.run((opened, reject) => {
    checkHashes(options);
    checkRegion(region, 4);
    const maxAttempts = options.maxAttempts ?? 3;
    if ((maxAttempts & 0xff) !== maxAttempts || !maxAttempts)
      fail("RANGE", "maxAttempts is 1 to 255");
    const half = (region.size - JOURNAL_SIZE) / 2;
    const slotSize = half - (half % (half < LARGE_SLOT ? SECTOR : BLOCK));
    const ledger = new Ledger(io, UPDATES_MAGIC, options);

    const isPending = () => ["staged", "trial"].includes(ledger.current.state);
    const image = () => (isPending() ? ledger.current.candidate : ledger.current.confirmed);
    const imageAddress = () =>
      (isPending() ? ledger.current.slot : 1 - ledger.current.slot) * slotSize;
    const required = () => image() || fail("STATE", "there is no image");
    const check = (next: (matches: boolean) => Step | void) =>
      checkImage(io, options, imageAddress(), required(), next);
    const job = <T>(step: (finish: Finish<T>) => Step | void) =>
      io.run<T>((finish) => ledger.ready(() => step(finish)));

    const receiving = receiver(io, ledger, options, slotSize, {
      slotSize,
      prepare: (next) => next,
      handOver: (_, next) => next,
    });
    const updates: Updates = Object.assign(receiving, {
      status: () => Object.assign({ image: image() }, ledger.current),

      read: (offset: number, into: number | Uint8Array) =>
        io.run<Uint8Array>((finish) => () => {
          checkRange(required().size, offset, into instanceof Uint8Array ? into.length : into, 1);
          return io.read(imageAddress() + offset, into, finish);
        }),

      check: () =>
        io.run<void>(
          (finish) => () =>
            check((matches) => (matches ? finish() : fail("VERIFY", "the image is damaged"))),
        ),

      boot: () =>
        job<Manifest | undefined>((finish) => {
          const attempts = ledger.current.attempts + 1;
          const done = () => finish(image());
          const decide = (sound: boolean) =>
            ledger.record(sound ? { state: "trial", attempts } : { state: "rolledBack" }, done);
          return !isPending() ? done : attempts > maxAttempts ? decide(false) : check(decide);
        }),

      confirm: () =>
        job<boolean>((finish) => {
          const now = ledger.current;
          if (now.state !== "trial") return finish(false);
          return ledger.record(
            {
              state: "confirmed",
              slot: 1 - now.slot,
              confirmed: now.candidate,
              candidate: undefined,
              received: 0,
            },
            () => finish(true),
          );
        }),

      rollback: () =>
        job<void>((finish) => {
          if (!ledger.current.candidate) fail("STATE", "there is no candidate");
          return ledger.record({ state: "rolledBack" }, finish);
        }),
    });

    const open = ledger.open(() => opened(updates), reject);
    io.wiped = wipe;
    return wipe ? () => io.change(region.size - JOURNAL_SIZE, JOURNAL_SIZE, open) : open;
  });
}

/** Opens the two slots and the journal in `region`. A blank journal starts empty. */
export function openUpdates(region: Region, options: UpdateOptions): Promise<Updates> {
  return start(region, options, false);
}

/** Erases the journal, whatever it holds, which gives up both images. */
export function formatUpdates(region: Region, options: UpdateOptions): Promise<Updates> {
  return start(region, options, true);
}
