/** The chip, lent to a client. The loan is a job that stays at the head of the queue until it ends. */

import type { Chip } from "../../../chips/chip.js";
import { coded } from "../../../common/errors.js";
import type { Job, Task } from "../../../jobs/task.js";
import type { Device } from "../../device.js";
import {
  FAST_READ,
  READ,
  READ_ID,
  READ_SFDP,
  READ_STATUS,
  WAKE,
  WRITE_DISABLE,
} from "../../opcodes.js";
import { sleepJob } from "../../power.js";

const END_CONTINUOUS_READ = 0xff;
const READ_UNIQUE_ID = 0x4b;

/** The commands that change nothing on this chip. One that it does not define might do anything. */
function harmlessCommands(chip: Chip): (number | undefined)[] {
  return [
    ...[READ, FAST_READ, READ_STATUS, READ_ID, WAKE, WRITE_DISABLE, END_CONTINUOUS_READ],
    // A client's driver enters the mode that ours has entered.
    ...(chip.startup ?? []),
    chip.reads?.slow,
    chip.reads?.fast,
    chip.statusHigh,
    chip.protection.blockLocks?.read,
    chip.idReads?.[0].opcode,
    chip.sfdp ? READ_SFDP : undefined,
    chip.uniqueId ? READ_UNIQUE_ID : undefined,
  ];
}

/** @internal */
export class Loan {
  /** "asked" lasts while the app's earlier calls finish. */
  state: "none" | "asked" | "granted" = "none";
  /** The loan has been granted, or has been ended from the app's side. */
  onChange?: () => void;
  private job?: Job;
  private changed = false;
  private readonly harmless: (number | undefined)[];

  constructor(
    readonly device: Device,
    readonly writable: boolean,
    private readonly onRelease?: (changed: boolean) => void,
  ) {
    this.harmless = harmlessCommands(device.chip);
  }

  ask(): void {
    const device = this.device;
    const wasAsleep = device.state === "asleep" && !device.queue.jobs.length;
    const job: Job = {
      step: () => this.hold(job),
      caught: (_, failure) => this.lose(job, failure),
      deferred: true,
    };
    this.job = job;
    this.state = "asked";
    // A client cannot be helped with either failure, and the app's next call meets its cause.
    device.queue.call(() => job, device).catch(() => {});
    if (wasAsleep) device.queue.call(sleepJob, device).catch(() => {});
  }

  end(): void {
    const job = this.job;
    if (!job) return;
    const queue = this.device.queue;
    this.giveBack();
    queue.hasten(job);
    queue.pump();
  }

  /** False if the frame is refused. */
  transfer(send: Uint8Array, receive: Uint8Array): boolean {
    const device = this.device;
    const chip = device.chip;
    const opcode = send[0];
    const isHarmless = this.harmless.includes(opcode);
    if (opcode === READ_SFDP && !isHarmless && !this.writable) {
      // Every client looks for a table. This is how a chip says that it has none.
      receive.fill(0xff);
      return true;
    }
    if (!isHarmless && !this.writable) return false;
    this.changed ||= !isHarmless;

    // flashrom reads with the slow command, and cannot lower the app's rate.
    const isSlowRead = opcode === READ || opcode === chip.reads?.slow;
    const isTooFast = isSlowRead && device.bus.hz > chip.slowReadHz;
    if (isTooFast) send[0] = opcode === READ ? FAST_READ : chip.reads!.fast;
    device.transfer(
      send,
      isTooFast ? new Uint8Array(1) : undefined,
      receive.length ? receive : undefined,
    );
    return true;
  }

  private hold(job: Job): Task | void {
    if (job !== this.job) return;
    const queue = this.device.queue;
    // A blocking call would wait for ever, since the client is heard only in the event loop.
    const blocked = queue.blocking && queue.jobs.find((other) => !other.promise);
    if (blocked) queue.fail(blocked, coded("BUSY", "a serprog client has the chip"), true);
    job.wait = Infinity;
    job.wakeable = true;
    if (this.state === "asked") {
      this.state = "granted";
      this.tellServer();
    }
    return job;
  }

  /** The flash is closed or does not answer, or the app has made an emergency stop. */
  private lose(job: Job, failure: unknown): never {
    if (job === this.job) {
      this.giveBack();
      this.tellServer();
    }
    throw failure;
  }

  /** Neither the server nor the app may run inside a step. */
  private tellServer(): void {
    void Promise.resolve().then(this.onChange);
  }

  private giveBack(): void {
    const device = this.device;
    const changed = this.changed;
    const wasGranted = this.state === "granted";
    this.job = undefined;
    this.state = "none";
    this.changed = false;
    if (!wasGranted) return;
    // The chip may be busy, asleep or in another mode. `forget` has it recovered too.
    if (changed) device.queue.forget();
    void Promise.resolve().then(() => this.onRelease?.(changed));
  }
}
