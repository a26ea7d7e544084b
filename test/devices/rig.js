/**
 * Devices for the command line to reach, on loopback TCP or a pseudo-terminal. Each lives in a
 * thread of its own, because this one is blocked while a command waits for a reply.
 */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { sfdpTable, smallPart } from "../emulator/tables.js";

/** No test may fail because the computer is busy. */
export const PATIENT = ["--timeout", "60"];

export async function eventually(isSo) {
  for (const end = Date.now() + 60e3; !(await isSo()); await pause(20)) {
    assert.ok(Date.now() < end, `never came true: ${isSo}`);
  }
}

/**
 * `kind` is a file in kinds/, which takes `options`. Of those, `model`, or `sfdp` with an ID and a
 * table, and `emulator` make the chip.
 * `run(action, argument)` calls a function that closes over nothing in the device's thread, with
 * the `chip`, the `line` of line.js and whatever the kind adds.
 */
export async function startDevice(kind, options = {}) {
  const worker = new Worker(new URL("thread.js", import.meta.url), {
    workerData: { kind, options },
  });
  let crash;
  worker.on("error", (error) => (crash = error));
  const [port] = await once(worker, "message");
  const run = async (action, argument) => {
    assert.ifError(crash);
    worker.postMessage([`${action}`, argument]);
    return (await once(worker, "message"))[0];
  };
  const address = `tcp:127.0.0.1:${port}`;
  return {
    port,
    address,
    args: ["--device", address, ...PATIENT],
    run,
    peek: async (...range) =>
      Buffer.from(await run(({ chip }, [at, n]) => chip.peek(at, n), range)),
    /** The programs, erases and status writes since this was last called. */
    changes: () =>
      run(({ chip }) => {
        const { programs, erases, statusWrites } = chip.stats;
        chip.resetStats();
        return { programs, erases, statusWrites };
      }),
    /** Only by asking a sleeping chip something can one learn that it sleeps. */
    breaches: () =>
      run(({ chip }) =>
        chip.breaches.filter(({ kind }) => kind !== "asleep").map((it) => it.message),
      ),
    isAsleep: () => run(({ chip }) => (chip.clock.delay(1000), chip.state === "asleep")),
    stop: () => worker.terminate(),
  };
}

export const SFDP_16_MIB = [0x123418, sfdpTable(smallPart(2 ** 24))];

export const UNCHANGED = { programs: 0, erases: 0, statusWrites: 0 };

/** Gives the suite a `startDevice` whose devices end with the test, and must have had no breach. */
export function devices() {
  const running = [];
  afterEach(async () => {
    const ended = running.splice(0);
    const breaches = await Promise.all(ended.map((it) => (it.mayBreach ? [] : it.breaches())));
    await Promise.all(ended.map((device) => device.stop()));
    assert.deepEqual(breaches.flat(), []);
  });
  return async (...args) => {
    const device = await startDevice(...args);
    running.push(device);
    return device;
  };
}

/** Has socat make a pseudo-terminal at `path` that leads to a port on loopback. Gives its end. */
export async function pseudoTerminal(socat, path, port) {
  const child = spawn(socat, [`pty,link=${path},raw,echo=0`, `tcp:127.0.0.1:${port},nodelay`]);
  const ended = once(child, "close");
  await eventually(() => existsSync(path));
  return () => (child.kill(), ended);
}
