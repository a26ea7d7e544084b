/** The calls that receive an image, for every layout alike. */

import { coded, fail } from "../../common/errors.js";
import { toBytes, type Data } from "../../common/values.js";
import { goOn, type Job, type Task } from "../../jobs/task.js";
import { preparing } from "../journal/open.js";
import { SECTOR } from "../sizes.js";
import { admitVersion, checkingSignature } from "./admission.js";
import { canCheck } from "./digest.js";
import { Download } from "./download.js";
import { changing, endTurn, inTurn, recording, type Ledger } from "./ledger.js";
import { canonical, isSameImage, type Manifest } from "./manifest.js";
import { staging, type Destination } from "./staging.js";

export interface Receiver {
  /** The largest image that fits. */
  readonly capacity: number;
  /** Gives the offset to send from: 0, or more if this image was under way already. */
  begin(manifest: Manifest): Promise<number>;
  /**
   * Takes the bytes at `offset` of the image, or else the next ones. Those that it has already are
   * skipped, and a gap gives RANGE with the `offset` to send from. Leave `data` alone meanwhile.
   */
  write(data: Data, offset?: number): Promise<void>;
  /** Checks the image on the flash, and stages it. After VERIFY it must be sent anew. */
  finish(): Promise<void>;
}

export function receiver(destination: Destination, capacity: number): Receiver {
  const queue = destination.ledger.queue;
  return {
    capacity,
    begin: (manifest) => queue.call(beginJob, destination, manifest),
    write: (data, second, list?: Data[]) =>
      queue.call(
        writeJob,
        destination,
        data,
        list && isIndex(second as number, data, list) ? undefined : second,
      ),
    finish: () => queue.call(finishJob, destination),
  };
}

/** `map` and `forEach` give an item, its index or key, and their collection. */
function isIndex(key: number, item: Data, list: Data[] | Map<number, Data>): boolean {
  const map = list as Map<number, Data>;
  return (typeof map.get === "function" ? map.get(key) : (list as Data[])[key]) === item;
}

function isUnderWay(ledger: Ledger): boolean {
  return ledger.current.state === "receiving" || ledger.current.state === "staged";
}

function downloadOf(ledger: Ledger): Download {
  const download = ledger.shared.download;
  if (!download || download.store !== ledger || !isUnderWay(ledger))
    fail("STATE", "call begin first");
  return download;
}

function beginJob(destination: Destination, given: Manifest): Job {
  const ledger = destination.ledger;
  const options = destination.options;
  const manifest = canonical(given);
  const signature = given.signature;
  if (manifest.size > destination.limit) {
    fail("FULL", `the image is larger than ${destination.limit} bytes`);
  }
  if (!canCheck(options, manifest)) fail("UNSUPPORTED", "this host needs a chain");
  endTurn(ledger);

  const admit = () => {
    if (ledger.current.state === "trial")
      fail("BUSY", "confirm or roll back the image on trial first");
    admitVersion(options, manifest, ledger.current.confirmed);
    ledger.shared.download = undefined;
  };
  const note = () => {
    const now = ledger.current;
    // After a damaged record, the progress may be that of another image.
    const isAstray = now.received > manifest.size;
    if (!isUnderWay(ledger) || !now.candidate || !isSameImage(now.candidate, manifest) || isAstray)
      return recording(ledger, {
        state: "receiving",
        candidate: manifest,
        received: 0,
        attempts: 0,
      });
    if (now.candidate.version !== manifest.version)
      return recording(ledger, { state: now.state, candidate: manifest });
  };
  const open = () => {
    const received = (job.result = ledger.current.received);
    ledger.shared.download = new Download(
      ledger,
      destination.imageAddress(),
      manifest.size,
      received,
    );
  };
  const job = inTurn([
    () => checkingSignature(ledger.queue, options, manifest, signature),
    () => changing(ledger, [admit, destination.clearing, note, open]),
  ]);
  return job;
}

/** @internal */
interface Write extends Job {
  destination: Destination;
  data: Uint8Array;
  /** In the image. Until the job's turn, -1 stands for the next byte. */
  from: number;
  to: number;
  download?: Download;
}

/** An event may pass anything after its data, so only a number, or one in disguise, is an offset. */
function offsetOf(given: unknown): number {
  const type = typeof given;
  if ((type === "string" || type === "bigint") && (given as number) >= 0)
    fail("ARGUMENT", "offset must be a number");
  if (typeof given !== "number") return -1;
  if (given >>> 0 !== given) fail("RANGE", `${given} is no offset`);
  return given;
}

function writeJob(destination: Destination, data: Data, offset: unknown): Job {
  const from = offset === undefined ? -1 : offsetOf(offset);
  const job: Write = { step: startWrite, destination, data: toBytes(data, "data"), from, to: 0 };
  return job;
}

function startWrite(job: Write): Task | void {
  const ledger = job.destination.ledger;
  const first = preparing(ledger);
  if (first) return first;
  const download = (job.download = downloadOf(ledger));
  if (job.from < 0) job.from = download.accepted;
  job.to = job.from + job.data.length;
  if (job.from > download.accepted || job.to > download.size) refuseWrite(download);
  if (job.to <= download.accepted) return endWrite(job);
  // If the flash fails now, nothing says what it has taken.
  ledger.shared.download = undefined;
  return goOn(job, writePiece);
}

function refuseWrite(download: Download): never {
  const offset = download.accepted;
  const message = `send from offset ${offset}, and no further than ${download.size}`;
  throw Object.assign(coded("RANGE", message), { offset });
}

function writePiece(job: Write): Task | void {
  const ledger = job.destination.ledger;
  const download = job.download as Download;
  if (download.written === download.erasedTo) return download.erasingAhead();
  download.take(job.data, job.from, job.to);
  ledger.settle();
  const written = download.written;
  // The last sector is left to `finish`: all bytes received means that they have been checked.
  const isNews =
    !(written % SECTOR) && written > ledger.current.received && written < download.size;
  const noting = isNews ? recording(ledger, { received: written }) : undefined;
  if (download.accepted < job.to) return noting || job;
  return noting ? goOn(job, endWrite, noting) : endWrite(job);
}

function endWrite(job: Write): void {
  const options = job.destination.options;
  const download = (job.destination.ledger.shared.download = job.download as Download);
  try {
    if (options.onProgress) options.onProgress(download.accepted, download.size);
  } catch {
    // The bytes are taken. A sender that was told otherwise would send them twice.
  }
}

function finishJob(destination: Destination): Job {
  const ledger = destination.ledger;
  const start = () => {
    const download = downloadOf(ledger);
    const missing = download.size - download.accepted;
    if (missing) fail("RANGE", `${missing} bytes of the image are missing`);
    if (!download.finished) return staging(destination, download);
  };
  return changing(ledger, [start]);
}
