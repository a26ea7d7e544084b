import type { WideCommand } from "../../chips/chip.js";
import { fail } from "../../common/errors.js";
import type { Bus, Lanes, WideFrame } from "../../hal/index.js";
import type { Flash } from "../flash.js";
import { STATUS_WP_LOCK } from "../opcodes.js";
import { programTiming } from "../program-timing.js";
import {
  checkNotInstalled,
  COMMAND_CHOICE,
  deviceOf,
  guardBus,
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

function widest(
  commands: readonly WideCommand[] | undefined,
  usable: (command: WideCommand) => boolean,
): WideCommand | undefined {
  const width = (command: WideCommand) => command.lanes * 8 + command.addressLanes;
  return (commands || []).filter(usable).sort((a, b) => width(b) - width(a))[0];
}

function frameFor(
  device: ExtendedDevice,
  command: WideCommand,
  address: number,
  mode: number,
): WideFrame {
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

/** A module that comes later may wrap the bus, so it is looked up for each frame. */
function transferWide(device: ExtendedDevice, frame: WideFrame): void {
  (device.wire as Required<Bus>).transferWide(frame);
}

function useRead(device: ExtendedDevice, command: WideCommand, continuous?: number): void {
  // Ones on IO0 for as long as the address and the mode byte take.
  const leave = () => device.wire.transfer(new Uint8Array(4 / command.addressLanes).fill(0xff));
  device.readBytes = device.writeBytes * command.lanes;
  device.readArray = (address, target) => {
    const frame = frameFor(device, command, address, continuous || 0xff);
    const continues = device.leave === leave;
    frame.receive = target;
    if (continues) frame.opcode = device.leave = undefined;
    transferWide(device, frame);
    // A dip in the supply ends the mode, and the chip then answers nothing. Ask again in full.
    if (continues && target[target.length - 1] % 0xff === 0) {
      leave();
      frame.opcode = command.opcode;
      transferWide(device, frame);
    }
    if (continuous) device.leave = leave;
  };
}

function useProgram(device: ExtendedDevice, command: WideCommand): void {
  device.programPage = (address, data, next) => {
    const frame = frameFor(device, command, address, 0xff);
    frame.send = data;
    device.writeEnable();
    transferWide(device, frame);
    return device.awaitReady(programTiming(device.part.program, data.length), next);
  };
}

/**
 * Moves data on as many lanes as both the bus and the chip can use. Four lanes set the chip's
 * QE bit, which lasts and turns WP into a data lane; if WP is in use, the
 * choice is two lanes instead.
 */
export function useLanes(flash: Flash, options?: LaneOptions): Promise<LaneChoice> {
  const device = deviceOf(flash);
  const chip = device.part;
  const wanted = options || {};
  const quadEnable = chip.quadEnable || 0;

  return run(device, (job) => {
    if (![undefined, 1, 2, 4].includes(wanted.lanes)) fail("ARGUMENT", "lanes must be 1, 2 or 4");
    return () => {
      const bus = device.wire;
      const status = trustedStatus(device);
      const keepWp =
        device.wpPin || (quadEnable && !(status & quadEnable) && status & STATUS_WP_LOCK);
      const limit = Math.min(
        (bus.transferWide && bus.lanes) || 1,
        wanted.lanes || 4,
        keepWp ? 2 : 4,
      );
      const usable = (command: WideCommand) =>
        command.lanes <= limit &&
        bus.hz <= (command.maxHz || Infinity) &&
        (command.addressLanes === 1 || wanted.wideAddress !== false);
      const read = widest(chip.wideReads, usable);
      const program = widest(chip.widePrograms, usable);
      const choice = { read: read ? read.lanes : 1, program: program ? program.lanes : 1 };
      const continuous = wanted.continuous
        ? required(device, read && read.continuous, "continuous read on this bus")
        : undefined;
      const quad = choice.read === 4 || choice.program === 4;

      const apply = () => {
        install(device, COMMAND_CHOICE);
        if (continuous) guardBus(device);
        if (read) useRead(device, read, continuous);
        if (program) useProgram(device, program);
        job.outcome = choice;
      };
      checkNotInstalled(device, COMMAND_CHOICE);
      if (!quadEnable || !(quad || wanted.clearQuadEnable)) return apply;
      return updateStatus(device, quadEnable, quad ? quadEnable : 0, false, apply);
    };
  });
}
