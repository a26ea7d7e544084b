import type { WideCommand } from "../../chips/chip.js";
import { fail } from "../../common/errors.js";
import { flagOf, optionsOf } from "../../common/values.js";
import type { Bus, Lanes, WideFrame } from "../../hal/index.js";
import { goOn, type Job, type Task } from "../../jobs/task.js";
import type { Device } from "../device.js";
import type { Flash } from "../flash.js";
import { STATUS_WP_LOCK } from "../opcodes.js";
import {
  checkNotInstalled,
  COMMAND_CHOICE,
  deviceOf,
  endsUndriven,
  install,
  required,
  run,
  type ExtendedDevice,
} from "./extension.js";
import { trustedStatus, updateStatus } from "./status-register.js";

export interface LaneOptions {
  /** Uses no more lanes than this. */
  lanes?: Lanes;
  /** False keeps the address on one lane, for a bus that can widen only the data. */
  wideAddress?: boolean;
  /** Leaves the opcode out of reads that follow each other. */
  continuous?: boolean;
  /** Clears QE unless four lanes are chosen, which gives the WP pin its function back. */
  clearQuadEnable?: boolean;
}

/** The lanes that the data of reads and of programs now take. */
export interface LaneChoice {
  read: Lanes;
  program: Lanes;
}

/** @internal */
interface Widening extends Job {
  device: ExtendedDevice;
  wanted: LaneOptions;
  wideRead?: WideCommand;
  wideProgram?: WideCommand;
  /** The mode byte that keeps the chip in continuous read, if that is wanted. */
  keepReading?: number;
}

/**
 * Moves data on as many lanes as both the bus and the chip can use. Four lanes set the chip's
 * QE bit, which lasts and turns WP into a data lane; if WP is in use, the
 * choice is two lanes instead.
 */
export function useLanes(flash: Flash, options?: LaneOptions): Promise<LaneChoice> {
  const device = deviceOf(flash);
  return run(device, (): Widening => {
    const given = optionsOf(options);
    if (![undefined, 1, 2, 4].includes(given.lanes)) fail("ARGUMENT", "lanes must be 1, 2 or 4");
    const wanted = {
      lanes: given.lanes,
      wideAddress: flagOf(given.wideAddress, "wideAddress"),
      continuous: flagOf(given.continuous, "continuous"),
      clearQuadEnable: flagOf(given.clearQuadEnable, "clearQuadEnable"),
    };
    return { step: chooseCommands, device, wanted };
  });
}

function chooseCommands(job: Widening): Task {
  const device = job.device;
  const chip = device.chip;
  const wanted = job.wanted;
  checkNotInstalled(device, COMMAND_CHOICE);
  const limit = Math.min(lanesAtHand(device), wanted.lanes || 4);
  const usable = (command: WideCommand) =>
    command.lanes <= limit &&
    device.bus.hz <= (command.maxHz || Infinity) &&
    (command.addressLanes === 1 || wanted.wideAddress !== false);
  const read = (job.wideRead = widest(chip.wideReads, usable));
  const program = (job.wideProgram = widest(chip.widePrograms, usable));
  if (wanted.continuous) {
    job.keepReading = required(device, read && read.continuous, "continuous read on this bus");
  }
  const choice = { read: read ? read.lanes : 1, program: program ? program.lanes : 1 };
  job.result = choice;

  const quad = choice.read === 4 || choice.program === 4;
  const bit = chip.quadEnable;
  if (!bit || !(quad || wanted.clearQuadEnable)) return goOn(job, plugIn);
  return goOn(job, plugIn, updateStatus(device, bit, quad ? bit : 0));
}

function plugIn(job: Widening): void {
  install(job.device, COMMAND_CHOICE);
  if (job.wideRead) useRead(job.device, job.wideRead, job.keepReading);
  if (job.wideProgram) useProgram(job.device, job.wideProgram);
}

/** WP is not taken for a lane while it guards the status register. */
function lanesAtHand(device: ExtendedDevice): number {
  const status = trustedStatus(device);
  const quadEnable = device.chip.quadEnable;
  const keepWp = device.wpPin || (quadEnable && !(status & quadEnable) && status & STATUS_WP_LOCK);
  return Math.min((device.bus.transferWide && device.bus.lanes) || 1, keepWp ? 2 : 4);
}

function widest(
  commands: readonly WideCommand[] | undefined,
  usable: (command: WideCommand) => boolean,
): WideCommand | undefined {
  const width = (command: WideCommand) => command.lanes * 8 + command.addressLanes;
  return (commands || []).filter(usable).sort((a, b) => width(b) - width(a))[0];
}

function frameFor(device: Device, command: WideCommand, address: number, mode: number): WideFrame {
  const head = device.addressed(command.opcode, address, command.modeByte);
  if (command.modeByte) head[head.length - 1] = mode;
  return {
    opcode: command.opcode,
    address: head.subarray(1),
    addressLanes: command.addressLanes,
    dummyClocks: (command.dummy || 0) - (command.modeByte ? 8 / command.addressLanes : 0),
    dataLanes: command.lanes,
  };
}

function useRead(device: Device, command: WideCommand, keepReading?: number): void {
  const bus = device.bus as Required<Bus>;
  // Ones on IO0 for as long as the address and the mode byte take.
  const leave = () => bus.transfer(new Uint8Array(4 / command.addressLanes).fill(0xff));
  // A continuous read may have to be made twice.
  device.readBytes *= keepReading ? command.lanes / 2 : command.lanes;
  device.readArray = (address, target) => {
    const frame = frameFor(device, command, address, keepReading || 0xff);
    const continues = device.leave === leave;
    frame.receive = target;
    if (continues) frame.opcode = device.leave = undefined;
    device.clearBus();
    device.keepAddressMode();
    bus.transferWide(frame);
    // A dip in the supply ends the mode, and the chip then answers nothing. Ask again in full.
    if (continues && endsUndriven(target)) {
      leave();
      frame.opcode = command.opcode;
      bus.transferWide(frame);
    }
    if (keepReading) device.leave = leave;
  };
}

function useProgram(device: Device, command: WideCommand): void {
  device.sendPage = (address, data) => {
    const frame = frameFor(device, command, address, 0xff);
    frame.send = data;
    (device.bus as Required<Bus>).transferWide(frame);
  };
}
