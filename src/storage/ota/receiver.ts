import { fail } from "../../common/errors.js";
import { toBytes } from "../../common/values.js";
import type { Step } from "../../jobs/step.js";
import type { Runner, StorageOptions } from "../runner.js";
import { checkImage, type Hashes } from "./digest.js";
import type { Ledger } from "./ledger.js";
import { canonical, fromHex, isOlder, linesOf, signedBytes, type Manifest } from "./manifest.js";
import { SlotWriter } from "./slot-writer.js";

export interface ReceiverOptions extends Hashes, StorageOptions {
  /** With this set, an image is taken only if it returns true for the manifest's signature. */
  verify?(message: Uint8Array, signature: Uint8Array): boolean | Promise<boolean>;
  /** Refuses a version older than the confirmed image's, or than `runningVersion`. */
  refuseDowngrade?: boolean;
  runningVersion?: string;
  /** Called after each `write`. */
  onProgress?(received: number, size: number): void;
}

export interface Receiver {
  /** The largest image that fits. */
  readonly capacity: number;
  /** Gives the offset to send from: 0, or more if this image was under way already. */
  begin(manifest: Manifest): Promise<number>;
  /** Takes the next bytes. Wait for the promise before changing `data` or sending more. */
  write(data: Uint8Array): Promise<void>;
  /** Checks the image on the flash, and stages it. After VERIFY it must be sent anew. */
  finish(): Promise<void>;
}

/**
 * What differs between the two-slot layout and MCUboot's.
 * @internal
 */
export interface Target {
  /** Slot n starts at n times this. */
  slotSize: number;
  /** Runs before an image is started or resumed. */
  prepare(next: Step): Step;
  /** Runs once the digest matches. `rejected` follows if the image is of no use after all. */
  handOver(size: number, next: Step, rejected: (why: string) => Step): Step;
}

export function checkHashes(options: Hashes): void {
  if (!options || !options.sha256) fail("ARGUMENT", "give a sha256 function");
}

export function receiver(
  io: Runner,
  ledger: Ledger,
  options: ReceiverOptions,
  capacity: number,
  target: Target,
): Receiver {
  /** Exists from an accepted `begin` until `finish`, or a failure of the flash. */
  let writer: SlotWriter | undefined;
  const isUnderWay = () => ["receiving", "staged"].includes(ledger.current.state);
  const started = () => (isUnderWay() && writer) || fail("STATE", "call begin first");

  const start = (manifest: Manifest, finish: (offset: number) => void): Step => {
    const before = ledger.current;
    if (before.state === "trial") fail("BUSY", "confirm or roll back the image on trial first");
    for (const version of [options.runningVersion, before.confirmed && before.confirmed.version]) {
      if (options.refuseDowngrade && version && isOlder(manifest.version, version)) {
        fail("DOWNGRADE", `${manifest.version} is older than ${version}`);
      }
    }
    const open = () => {
      const now = ledger.current;
      const checkpoint = (received: number, next: Step) => ledger.record({ received }, next);
      writer = new SlotWriter(
        io,
        now.slot * target.slotSize,
        manifest.size,
        now.received,
        checkpoint,
      );
      finish(now.received);
    };
    writer = undefined;
    return target.prepare(() => {
      if (isUnderWay() && linesOf(ledger.current.candidate) === linesOf(manifest)) return open;
      return ledger.record(
        { state: "receiving", candidate: manifest, received: 0, attempts: 0 },
        open,
      );
    });
  };

  return {
    capacity,

    begin: (given) =>
      io.run((finish) => {
        const manifest = canonical(given);
        const signature = fromHex(given.signature);
        const verify = options.verify;
        if (manifest.size > capacity) fail("FULL", `the image is larger than ${capacity} bytes`);
        if (!manifest.chain && !options.createSha256)
          fail("UNSUPPORTED", "this host needs a chain");
        const go = ledger.ready(() => start(manifest, finish));
        const refuse = () => fail("SIGNATURE", "the manifest's signature is missing or wrong");
        if (!verify) return go;
        if (!signature || !signature.length) refuse();
        return () => {
          const verdict = new Promise((resolve) =>
            resolve(verify(signedBytes(manifest), signature as Uint8Array)),
          );
          return io.once(
            verdict,
            (valid) => (valid === true ? go : refuse),
            () => refuse,
          );
        };
      }),

    write: (given) =>
      io.run((finish) => {
        const data = toBytes(given, "data");
        return ledger.ready(() => {
          const slot = started();
          const size = (ledger.current.candidate as Manifest).size;
          if (slot.accepted + data.length > size) fail("RANGE", `the image has only ${size} bytes`);
          writer = undefined;
          return slot.accept(data, () => {
            writer = slot;
            if (options.onProgress) options.onProgress(slot.accepted, size);
            finish();
          });
        });
      }),

    finish: () =>
      io.run((finish) =>
        ledger.ready(() => {
          const slot = started();
          const manifest = ledger.current.candidate as Manifest;
          const missing = manifest.size - slot.accepted;
          if (missing) fail("RANGE", `${missing} bytes of the image are missing`);
          writer = undefined;
          const stage = () => ledger.record({ state: "staged", received: manifest.size }, finish);
          const rejected = (why: string) =>
            ledger.record({ state: "receiving", received: 0 }, () => fail("VERIFY", why));
          return checkImage(
            io,
            options,
            ledger.current.slot * target.slotSize,
            manifest,
            (matches) =>
              matches
                ? target.handOver(manifest.size, stage, rejected)
                : rejected("the image does not match its digest"),
          );
        }),
      ),
  };
}
