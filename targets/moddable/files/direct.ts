/**
 * Reads and long writes on a region of our own, each as a job of one step. The region's calls
 * check their arguments and go a page at a time, which on a board takes as long as the wire does.
 * littlefs has checked the range already.
 */

import type { Device } from "../../../src/driver/device.js";
import type { Job } from "../../../src/jobs/task.js";
import type { OwnRegion } from "../../../src/region/medium.js";

interface Transfer extends Job {
  device: Device;
  firstByte: number;
  bytes: Uint8Array;
  result?: boolean;
}

function readAll({ device, firstByte, bytes }: Transfer): void {
  const most = device.readBytes;
  if (bytes.length <= most) device.read(firstByte, bytes);
  else {
    for (let at = 0; at < bytes.length; at += most) {
      device.read(firstByte + at, bytes.subarray(at, at + most));
    }
  }
}

/** Moddable's kernel takes any number of pages. */
function programAll(job: Transfer): void {
  const device = job.device;
  const shortcuts = !device.waitFor && !device.hidesProtection && device.shortcuts;
  job.result = !!shortcuts && shortcuts.programWithin(job.firstByte, job.bytes, Infinity);
}

function run<T>(
  region: OwnRegion,
  action: "read" | "write",
  address: number,
  bytes: Uint8Array,
): T {
  const device = region.device as Device;
  const firstByte = region.offset + address;
  const endByte = firstByte + bytes.length;
  const step = action === "read" ? readAll : programAll;
  const job: Transfer = { step, device, action, firstByte, endByte, bytes };
  return device.queue.block(job);
}

export function readDirectly(region: OwnRegion, address: number, into: Uint8Array): void {
  return run(region, "read", address, into);
}

/** Gives false, with nothing written, where the native kernel cannot be used. */
export function writeDirectly(region: OwnRegion, address: number, data: Uint8Array): boolean {
  return !region.readOnly && !!region.device.shortcuts && run(region, "write", address, data);
}
