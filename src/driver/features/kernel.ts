/** Hands the loops that are worth it to the native kernel, whenever nothing rules that out. */

import type { Timing } from "../../chips/chip.js";
import { STEP_COST } from "../../jobs/queue.js";
import {
  ABSENT,
  DONE,
  END_MASK,
  LATCH_KEPT,
  MOST_WRITTEN,
  NO_LATCH,
  TIMED_OUT,
  UNCHECKED,
  type Kernel,
  type KernelBus,
  type MakeKernel,
} from "../../kernel/kernel.js";
import type { Shortcuts } from "../../region/medium.js";
import { OVERHEAD_BYTES, type Device } from "../device.js";
import type { Flash, OpenFlash } from "../flash.js";
import { programTiming } from "../timing.js";

/** Uses the kernel that `make`, or else the bus, gives. Without one that suits, nothing changes. */
export function withKernel(flash: Flash, make?: MakeKernel): Flash {
  const device = (flash as OpenFlash).device;
  const chip = device.chip;
  const head = device.headOfRead(0);
  const bus = device.bus as KernelBus;
  const maker = make || (bus.nativeKernel && bus.nativeKernel.bind(bus));
  // A write that took several programs could not be left to the plain form half way.
  const isPlain = chip.addressBytes !== 4 && chip.pageSize === MOST_WRITTEN;
  const program = device.pageProgram;
  const high = chip.statusHigh || 0;
  const kernel =
    isPlain &&
    maker &&
    maker([device.jedecId, chip.pageSize, program.opcode, program.max, head[0], head.length, high]);
  if (kernel) device.shortcuts = shortcutsOf(device, kernel);
  return flash;
}

function shortcutsOf(device: Device, kernel: Kernel): Shortcuts {
  const command = device.pageProgram;
  const queue = device.queue;
  const byteTime = device.byteTime;
  /** What a program of `costedFor` bytes takes of a turn. */
  let cost = 0;
  let costedFor = 0;

  const write = (address: number, data: Uint8Array, limit: number): number => {
    const length = data.length;
    if (length !== costedFor) {
      cost = programTiming(command, length).typical + (length + OVERHEAD_BYTES) * byteTime;
      costedFor = length;
    }
    // The kernel knows no optional module, and no protected area.
    const isRuledOut = device.leave || device.sendPage || device.readArray || device.isPresent;
    if (isRuledOut || device.pageProgram !== command || device.openStatus < 0) return NO_LATCH;
    if (queue.spent + cost > limit) return NO_LATCH;
    device.operation = command;
    const outcome = kernel.write(address, data, device.openStatus);
    queue.spent += cost + STEP_COST;
    if (outcome >= LATCH_KEPT) checkOutcome(device, outcome, command);
    device.operation = undefined;
    return outcome;
  };
  return {
    writeChecked: (address, data) => {
      const outcome = write(address, data, Infinity);
      queue.spent += data.length * byteTime;
      return outcome;
    },
    programWithin: (address, data, limit) => write(address + UNCHECKED, data, limit) === DONE,
    isSurelyBlank: (address, length) => {
      if (device.leave || device.readArray || device.isPresent) return false;
      device.charge(length);
      const outcome = kernel.checkBlank(address, length);
      if (outcome === ABSENT) device.noChip();
      return outcome === DONE;
    },
    wholeUpTo: (bytes, at, place, from) => kernel.runAt(bytes, at, place, from) & END_MASK,
  };
}

/** Fails as the plain form would. */
function checkOutcome(device: Device, outcome: number, timing: Timing): void {
  if (outcome === ABSENT) device.noChip();
  if (outcome === TIMED_OUT) device.timeOut(0, timing);
  device.operation = undefined;
  if (outcome === LATCH_KEPT) device.refused("write");
}
