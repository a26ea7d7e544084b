/** The calls that try a staged image, and then keep it or give it up. */

import { fail } from "../../common/errors.js";
import { goOn, type Job, type Task } from "../../jobs/task.js";
import { preparing } from "../journal/open.js";
import { canCheck } from "./digest.js";
import { checking, imageToRun, isPending, otherSlot, type Hashing, type Slots } from "./image.js";
import { changing, recording, type Ledger, type Part } from "./ledger.js";
import type { Manifest } from "./manifest.js";
import { copyOf } from "./state.js";

export function bootJob(slots: Slots): Job {
  const job: Hashing = { step: startBoot, deferred: true, slots };
  return job;
}

function startBoot(job: Hashing): Task {
  const slots = job.slots;
  const ledger = slots.ledger;
  const first = preparing(ledger);
  if (first) return first;
  ledger.publish();
  const state = ledger.current;
  if (!isPending(state)) return goOn(job, endBoot);
  const candidate = state.candidate as Manifest;
  if (state.attempts >= slots.maxAttempts || imageToRun(slots) !== candidate)
    return goOn(job, rollBack);
  // Without the hash, it is enough that it was checked when it was staged.
  if (canCheck(slots.options, candidate)) job.check = checking(slots, candidate);
  return goOn(job, countAttempt, job.check);
}

function countAttempt(job: Hashing): Task {
  if (job.check && !job.check.result) return rollBack(job);
  const ledger = job.slots.ledger;
  const attempts = ledger.current.attempts + 1;
  return goOn(job, endBoot, recording(ledger, { state: "trial", attempts }));
}

function rollBack(job: Hashing): Task {
  return goOn(job, endBoot, recording(job.slots.ledger, { state: "rolledBack" }));
}

function endBoot(job: Hashing): void {
  job.result = copyOf(imageToRun(job.slots));
}

export function confirmJob(slots: Slots): Job {
  const ledger = slots.ledger;
  const confirm: Part = (job) => {
    const state = ledger.current;
    job.result = state.state === "trial" && imageToRun(slots) === state.candidate;
    if (!job.result) return;
    return recording(ledger, {
      state: "confirmed",
      slot: otherSlot(slots, state),
      confirmed: state.candidate,
      candidate: undefined,
      received: 0,
    });
  };
  return changing(ledger, [confirm]);
}

export function rollbackJob(ledger: Ledger): Job {
  const giveUp = () => {
    if (!ledger.current.candidate) fail("STATE", "there is no candidate");
    return recording(ledger, { state: "rolledBack" });
  };
  return changing(ledger, [giveUp]);
}
