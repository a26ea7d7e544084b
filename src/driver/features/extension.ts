/** What the optional modules share. */

import { LEFT_OUT } from "../../chips/details.js";
import { fail, type FlashError } from "../../common/errors.js";
import type { Bus, Pin } from "../../hal/index.js";
import type { Step } from "../../jobs/step.js";
import type { Device } from "../device.js";
import type { Flash, OpenFlash } from "../flash.js";
import type { Job } from "../scheduler.js";

/**
 * The state that only optional modules keep.
 * @internal
 */
export interface Extensions {
  /** Ends the continuous read or open frame that is in the way of any other command. */
  leave?: () => void;
  guarded?: boolean;
  /** The names of the modules that have changed how the device works. */
  installed?: string[];
  wpPin?: Pin;
}

export type ExtendedDevice = Device & Extensions;

export function deviceOf(flash: Flash): ExtendedDevice {
  const device =
    (flash && (flash as OpenFlash).device) || fail("ARGUMENT", "expected an open flash");
  const details = LEFT_OUT[device.part.name];
  if (details) Object.assign(device.part, details);
  return device;
}

export function required<T>(device: Device, feature: T | undefined, name: string): T {
  return feature || fail("UNSUPPORTED", `the ${device.part.name} has no ${name}`);
}

/** A module that changes how the device works may do so once. */
export function checkNotInstalled(device: ExtendedDevice, name: string): void {
  if ((device.installed || []).includes(name)) fail("STATE", `${name} is already in use`);
}

export function install(device: ExtendedDevice, name: string): void {
  checkNotInstalled(device, name);
  device.installed = (device.installed || []).concat(name);
}

/** The name under which useLanes and useLowPower exclude each other. */
export const COMMAND_CHOICE = "useLanes or useLowPower";

/**
 * Queues a job. `plan` checks the arguments at once and returns the first step, which runs with
 * the chip awake. The promise gives whatever the job puts in its `outcome`.
 */
export function run<T>(device: Device, plan: (job: Job) => Step): Promise<T> {
  return device.scheduler.submit(() => {
    const job: Job = { step: undefined };
    job.step = device.whenAwake(plan(job));
    return job;
  });
}

/** Runs `step` and all that follow it, then `after`. A failure goes to `caught` instead. */
export function attempt(
  step: Step,
  after: Step,
  caught: (failure: FlashError) => Step | void,
): Step {
  const guarded = (): Step | void => {
    let next;
    try {
      next = step();
    } catch (failure) {
      return caught(failure as FlashError);
    }
    if (!next) return after();
    step = next;
    return guarded;
  };
  return guarded;
}

/** Makes every new frame call `device.leave` first. */
export function guardBus(device: ExtendedDevice): void {
  if (device.guarded) return;
  device.guarded = true;
  const bus = device.wire as Required<Bus>;
  const clear = () => {
    const leave = device.leave;
    device.leave = undefined;
    if (leave) leave();
    return bus;
  };
  device.wire = {
    hz: bus.hz,
    lanes: bus.lanes,
    mode: bus.mode,
    shared: bus.shared,
    transfer: (head, send, receive) => clear().transfer(head, send, receive),
    transferWide: bus.transferWide && ((frame) => clear().transferWide(frame)),
    beginFrame: bus.beginFrame && ((head) => clear().beginFrame(head)),
    readFrame: bus.readFrame && ((receive) => bus.readFrame(receive)),
    endFrame: bus.endFrame && (() => bus.endFrame()),
    close: () => {
      clear();
      if (bus.close) bus.close();
    },
  };
}

/** The bus, for a feature that leaves a frame open with SCK low. */
export function frameBus(device: ExtendedDevice, feature: string): Required<Bus> {
  const bus = device.wire;
  if (!bus.beginFrame || !bus.readFrame || !bus.endFrame || bus.mode === 3) {
    fail("UNSUPPORTED", `${feature} needs a mode 0 bus that can leave a frame open`);
  }
  guardBus(device);
  return device.wire as Required<Bus>;
}
