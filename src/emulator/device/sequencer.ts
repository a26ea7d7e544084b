/** Runs the chip's self-timed operations, and suspends, resumes and abandons them. */
import type { Random } from "../cells/random.js";
import { rounded } from "../errors.js";
import { label } from "../models/spec.js";
import type { Command, Spec, SuspendRules } from "../models/spec.js";
import { SLACK } from "../time/timeline.js";
import type { Entry, Timeline } from "../time/timeline.js";
import { TEARS } from "../types.js";
import type { BreachKind, Operation, Tear, Timing } from "../types.js";

/** The cells change only when a job ends, through `complete` or `tear`. */
export interface Job {
  readonly command: Command;
  readonly kind: Operation["kind"];
  /** The page or erase unit, which cannot be used while the job is suspended. */
  readonly address: number;
  readonly length: number;
  complete(): void;
  tear(tear: Tear): void;
}

/** What the sequencer needs of the chip that it is part of. */
interface Owner {
  readonly spec: Spec;
  readonly timeline: Timeline;
  readonly timing: Timing;
  readonly timingRandom: Random;
  readonly faultRandom: Random;
  writeEnabled: boolean;
  onOperation(operation: Operation): void;
  breach(kind: BreachKind, message: string): void;
  changed(): void;
}

export class Sequencer {
  running: Job | undefined = undefined;
  suspended: Job | undefined = undefined;
  /** The running job has been told to suspend, and the latency has not passed. */
  suspending = false;
  private alarm: Entry | undefined = undefined;
  /** What the suspended job has left to do, or had when it was last resumed. */
  private remaining = 0;
  private resumedAt = -Infinity;

  constructor(private readonly device: Owner) {}

  /** When the chip will stop being busy. */
  get readyAt(): number | undefined {
    return this.alarm?.due;
  }

  rulesFor(job: Job | undefined): SuspendRules | undefined {
    return job && job.kind !== "status" ? this.device.spec.suspend?.[job.kind] : undefined;
  }

  start(job: Job, address: number, length: number): void {
    const { device } = this;
    const duration = this.durationOf(job.command, length);
    this.resumedAt = -Infinity;
    this.run(job, duration);
    device.onOperation({ kind: job.kind, address, length, duration });
    if (duration === 0) device.timeline.pass(0);
  }

  suspend(command: Command): void {
    const { device, running: job, alarm } = this;
    const rules = this.rulesFor(job);
    if (!job || !rules || !alarm) return;

    const { timeline } = device;
    const sinceResume = timeline.now - this.resumedAt;
    if (sinceResume + SLACK < rules.interval) {
      const when = `${rounded(sinceResume)} µs after a resume; ${rules.interval} µs must pass`;
      return device.breach("too-early", `${label(command)} came ${when}`);
    }
    this.suspending = true;
    if (sinceResume + SLACK >= rules.progressInterval) {
      this.remaining = alarm.due - timeline.now;
      // So near its end, the job finishes instead, and the host finds nothing suspended.
      if (this.remaining <= rules.latency) return;
    }
    timeline.clearAlarm(alarm);
    this.alarm = timeline.setAlarm(rules.latency, () => {
      this.suspended = job;
      if (device.spec.suspend?.clearsWriteEnable) device.writeEnabled = false;
      this.stop();
    });
  }

  resume(): void {
    const job = this.suspended;
    if (!job) return;
    this.suspended = undefined;
    this.resumedAt = this.device.timeline.now;
    this.device.writeEnabled = true;
    this.run(job, this.remaining);
  }

  /** Ends the suspended and the running job where they stand. */
  abandon(tear?: Tear): void {
    for (const job of [this.suspended, this.running]) {
      job?.tear(tear ?? TEARS[this.device.faultRandom.below(TEARS.length)]);
    }
    this.suspended = undefined;
    this.device.timeline.clearAlarm(this.alarm);
    this.stop();
  }

  private run(job: Job, us: number): void {
    this.running = job;
    this.alarm = this.device.timeline.setAlarm(us, () => {
      job.complete();
      if (job.command.needsWriteEnable) this.device.writeEnabled = false;
      this.stop();
    });
    this.device.changed();
  }

  private stop(): void {
    this.running = this.alarm = undefined;
    this.suspending = false;
    this.device.changed();
  }

  private durationOf(command: Command, bytes: number): number {
    const [typical, maximum] = command.time(bytes);
    switch (this.device.timing) {
      case "typical":
        return typical;
      case "maximum":
        return maximum;
      case "random":
        return typical / 2 + this.device.timingRandom.fraction() * (maximum - typical / 2);
      case "instant":
        return 0;
    }
  }
}
