/**
 * The stores read and program by blocking. For a Region that does its work in promise calls, they
 * do so on a copy in RAM. Each change is then made through the Region, in order, and read back into
 * the copy, before the job's next step runs and before its call resolves.
 */

import { copyBytes, isBlank, sameBytes } from "../common/bytes.js";
import { codeOf, fail } from "../common/errors.js";
import { finish, goOn, type Job, type Task, type TaskOf } from "../jobs/task.js";
import { forgetRanges, type Medium } from "../region/medium.js";
import type { Region } from "../region/region.js";
import { awaiting } from "./awaiting.js";
import { SECTOR } from "./sizes.js";

export const UNVERIFIED = { verify: false };
/** A reading that differs from the copy is repeated, until two agree or this many are made. */
const MOST_READINGS = 3;

/** @internal */
interface Errand {
  errand: "read" | "write" | "erase";
  address: number;
  length: number;
  data?: Uint8Array;
  readings?: number;
}

/** @internal */
export class Mirror {
  /** The copy, by sector. One that is blank, or that no store uses, takes no memory. */
  private readonly cells: (Uint8Array | undefined)[] = [];
  /** The length of each store's range, by its start. */
  private readonly lengths: Record<number, number> = {};
  private errands: Errand[] = [];
  private latestWrite!: Errand;
  /** The call under way, which may outlive its job. */
  private underWay?: Promise<unknown>;

  constructor(
    private readonly region: Region,
    private readonly medium: Medium,
  ) {}

  /** Reads a store's range anew. */
  cover(address: number, length: number): void {
    this.lengths[address] = Math.max(length, this.lengths[address] || 0);
    this.plan({ errand: "read", address, length });
  }

  /** For when nothing says what the Region holds. Changes that are not yet made never will be. */
  startOver(): void {
    this.errands = [];
    for (const start in this.lengths) this.cover(+start, this.lengths[start]);
    forgetRanges(this.medium);
  }

  readCopy(address: number, target: Uint8Array): Uint8Array {
    for (let done = 0; done < target.length;) {
      const offset = (address + done) % SECTOR;
      const length = Math.min(SECTOR - offset, target.length - done);
      const sector = this.cells[Math.floor((address + done) / SECTOR)];
      if (sector) target.set(sector.subarray(offset, offset + length), done);
      else target.fill(0xff, done, done + length);
      done += length;
    }
    return target;
  }

  /** Takes a piece of one page. */
  planWrite(address: number, given: Uint8Array): void {
    const data = copyBytes(given, 0, given.length);
    this.writeCopy(address, data);
    this.planChange((this.latestWrite = { errand: "write", address, length: data.length, data }));
  }

  planErase(address: number, length: number): void {
    for (let at = address; at < address + length; at += SECTOR) this.cells[at / SECTOR] = undefined;
    this.planChange({ errand: "erase", address, length });
  }

  /** Runs a task that writes a piece in each step, and holds each piece against the Region's word. */
  confirmingWrites(writer: TaskOf<boolean>, store: { ignored?: boolean }): TaskOf<boolean> {
    let isOver: boolean;
    const write = (task: TaskOf<boolean>): Task => {
      isOver = !writer.step(writer);
      return goOn(task, judge);
    };
    const judge = (task: TaskOf<boolean>): Task | void => {
      const written = this.latestWrite;
      const found = this.readCopy(written.address, new Uint8Array(written.length));
      task.result = sameBytes(found, written.data as Uint8Array);
      store.ignored = !task.result && isBlank(found, 0, found.length);
      if (task.result && !isOver) return goOn(task, write);
    };
    return { step: write };
  }

  /** Brings the Region and the copy together. */
  catchingUp(): Task {
    const queue = this.medium.queue;
    const step = (): Task | void => {
      if (this.underWay) return awaiting(queue, this.underWay, () => this.refuseToBlock());
      if (!this.errands.length) return;
      if (queue.blocking) this.refuseToBlock();
      this.underWay = this.runErrand(this.errands.shift() as Errand);
      return step();
    };
    return { step };
  }

  private refuseToBlock(): never {
    this.medium.queue.unready = true;
    fail("UNSUPPORTED", "a blocking call needs a Region whose Sync calls do as the others do");
  }

  private plan(errand: Errand): void {
    this.errands.push(errand);
    this.medium.queue.unready = true;
  }

  private planChange(change: Errand): void {
    this.plan(change);
    this.plan({ errand: "read", address: change.address, length: change.length });
    // If this is the job's last step, it needs one more to wait for.
    const job = this.medium.queue.running as Job;
    job.startedBy = job.startedBy || { step: finish };
  }

  private runErrand(errand: Errand): Promise<void> {
    const region = this.region;
    const address = errand.address;
    const target = errand.errand === "read" && new Uint8Array(Math.min(errand.length, SECTOR));
    const call = () =>
      target
        ? region.read(address, target, UNVERIFIED)
        : errand.data
          ? region.write(address, errand.data, UNVERIFIED)
          : region.erase(address, errand.length, UNVERIFIED);
    const done = (found: unknown) => {
      this.underWay = undefined;
      if (target) this.takeIn(errand, (found as Uint8Array | undefined) || target);
    };
    const failed = (failure: unknown) => {
      this.underWay = undefined;
      // The reading that follows decides that.
      if (!target && codeOf(failure) === "VERIFY") return;
      this.startOver();
      throw failure;
    };
    return new Promise((resolve) => resolve(call())).then(done, failed);
  }

  private takeIn(errand: Errand, found: Uint8Array): void {
    const agrees = sameBytes(found, this.readCopy(errand.address, new Uint8Array(found.length)));
    if (!agrees) this.writeCopy(errand.address, found);
    errand.readings = (errand.readings || 0) + 1;
    if (agrees || errand.readings === MOST_READINGS) {
      errand.address += found.length;
      errand.length -= found.length;
      errand.readings = 0;
    }
    if (errand.length) this.errands.unshift(errand);
  }

  private writeCopy(address: number, bytes: Uint8Array): void {
    const index = Math.floor(address / SECTOR);
    const sector = this.cells[index] || new Uint8Array(SECTOR).fill(0xff);
    sector.set(bytes, address % SECTOR);
    this.cells[index] = sector;
  }
}
