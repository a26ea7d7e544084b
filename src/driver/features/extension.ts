/** What the optional modules share. */

import { fail } from "../../common/errors.js";
import type { Bus, Pin } from "../../hal/index.js";
import type { Job, Task, TaskOf } from "../../jobs/task.js";
import type { Device } from "../device.js";
import type { Flash, OpenFlash } from "../flash.js";

/**
 * The state that only optional modules keep.
 * @internal
 */
export interface Extensions {
  /** The names of the modules that have changed how the device works. */
  installed?: string[];
  wpPin?: Pin;
  /** The status that this driver's volatile writes hide. */
  hiddenStatus?: number;
}

export type ExtendedDevice = Device & Extensions;

export function deviceOf(flash: Flash): ExtendedDevice {
  const device = flash && flash.chip && (flash as OpenFlash).device;
  return device || fail("ARGUMENT", "flash must be an open flash, not a partition or a promise");
}

export function required<T>(device: Device, feature: T | undefined, name: string): T {
  return feature || fail("UNSUPPORTED", `the ${device.chip.name} has no ${name}`);
}

/** `use` is the call that the module will make of the pin. */
export function checkPin(pin: Pin | undefined, use: keyof Pin, name: string): void {
  if (!pin || typeof pin[use] !== "function") {
    fail("ARGUMENT", `${name} must be a pin that can ${use}, as the port's gpio() gives`);
  }
}

export function checkPermanent(options: { permanent?: boolean } | undefined): void {
  if (!options || options.permanent !== true) {
    fail("ARGUMENT", "this lock can never be undone: pass { permanent: true } to set it");
  }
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

/** Makes a promise call. `plan` checks the arguments at once; its job runs with the chip awake. */
export function run<T>(device: Device, plan: () => Job): Promise<T> {
  return device.queue.call(deferred, plan);
}

function deferred(plan: () => Job): Job {
  const job = plan();
  job.deferred = true;
  return job;
}

/** The bus, for a feature that leaves a frame open with SCK low. */
export function frameBus(device: Device, feature: string): Required<Bus> {
  const bus = device.bus;
  if (!bus.beginFrame || !bus.readFrame || !bus.endFrame || bus.mode === 3) {
    fail("UNSUPPORTED", `${feature} needs a mode 0 bus that can leave a frame open`);
  }
  return bus as Required<Bus>;
}

/** A `device.leave` for an open frame. If `end` fails, the recovery that follows calls it again. */
export function leaving(device: Device, end: () => void): () => void {
  const leave = () => {
    try {
      end();
    } catch (failure) {
      device.leave = leave;
      throw failure;
    }
  };
  return leave;
}

/** Opens a frame that `leave` ends, even if this fails half way. */
export function openFrame(device: Device, head: Uint8Array, leave: () => void): void {
  device.clearBus();
  device.leave = leave;
  (device.bus as Required<Bus>).beginFrame(head);
}

/** A line that the chip does not drive reads as 00h or FFh. */
export function endsUndriven(bytes: Uint8Array): boolean {
  const last = bytes[bytes.length - 1];
  return last === 0 || last === 0xff;
}

/** @internal */
interface Filling extends TaskOf<Uint8Array> {
  device: Device;
  result: Uint8Array;
  filled: number;
  pieceBytes: number;
  readPiece(from: number, piece: Uint8Array): void;
}

/** Reads `length` bytes that lie outside the array, a piece in each step. */
export function filling(
  device: Device,
  length: number,
  pieceBytes: number,
  readPiece: Filling["readPiece"],
): TaskOf<Uint8Array> {
  const result = new Uint8Array(length);
  const task: Filling = { step: fillPiece, device, result, filled: 0, pieceBytes, readPiece };
  return task;
}

function fillPiece(task: Filling): Task | void {
  const from = task.filled;
  task.filled = Math.min(from + task.pieceBytes, task.result.length);
  if (task.filled > from) task.readPiece(from, task.result.subarray(from, task.filled));
  task.device.checkPresent();
  if (task.filled < task.result.length) return task;
}
