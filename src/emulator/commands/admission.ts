/** Decides, once an opcode is in, whether the chip in its present state takes the command. */
import type { Device } from "../device/device.js";
import { hex, rounded } from "../errors.js";
import { label } from "../models/spec.js";
import type { Action, Command } from "../models/spec.js";
import { SLACK } from "../time/timeline.js";
import type { BreachKind } from "../types.js";

const WHILE_BUSY: readonly Action[] = [
  "readStatus",
  "readStatusHigh",
  "readOtpLocks",
  "statusInterrupt",
  "resetEnable",
  "reset",
  "nop",
];

/** GPR25L1603E 8.18 and 8.20: the array is out of reach, and so are the registers. */
const NOT_IN_OTP_MODE: readonly Action[] = ["erase", "writeStatus", "lockOtp"];

/** Why a command is ignored: a breach, or something that a host cannot avoid sending. */
type Refusal = readonly [kind: BreachKind, reason: string] | "harmless";

/** Returns the command if the chip takes it. `selectedAt` is when chip select fell. */
export function admit(device: Device, opcode: number, selectedAt: number): Command | undefined {
  const command = device.commands[opcode];
  const refusal: Refusal | undefined = command
    ? refusalOf(device, command, selectedAt)
    : ["undefined-opcode", "is not a command of this chip"];
  if (!refusal) return command;
  // A host that knows neither the chip nor its state has to begin with FFh.
  if (refusal !== "harmless" && opcode !== 0xff) {
    device.breach(refusal[0], `${command ? label(command) : hex(opcode)} ${refusal[1]}`);
  }
  return undefined;
}

function refusalOf(device: Device, command: Command, selectedAt: number): Refusal | undefined {
  const { running, suspended } = device.sequencer;
  if (selectedAt + SLACK < device.readyAt) {
    const early = rounded(device.readyAt - selectedAt);
    return ["too-early", `came ${early} µs early: the chip was ${device.waitingFor}`];
  }
  if (device.asleep) {
    return command.action === "wake" ? undefined : ["asleep", "came during deep power-down"];
  }
  if (running) {
    if (acceptsWhileBusy(device, command.action)) return undefined;
    if (command.action === "wake") return "harmless";
    return ["busy", `came while the chip was busy with ${label(running.command)}`];
  }
  if (suspended && !device.sequencer.rulesFor(suspended)?.accepts.includes(command.action)) {
    if (command.action === "wake" || command.action === "readJedecId") return "harmless";
    return ["suspended", `is not accepted while ${label(suspended.command)} is suspended`];
  }
  if (command.needsWriteEnable && selectedAt + SLACK < device.writableAt) {
    const early = rounded(device.writableAt - selectedAt);
    return ["too-early", `came ${early} µs before the chip can write after power-on`];
  }
  if (device.otpMode && NOT_IN_OTP_MODE.includes(command.action)) {
    return ["otp-mode", "is not accepted in OTP mode"];
  }
  if (command.dataLanes === 4 && device.spec.status.quadEnable && !device.register.quadEnabled) {
    return ["quad-disabled", "needs the QE bit set"];
  }
  return undefined;
}

function acceptsWhileBusy({ sequencer, spec }: Device, action: Action): boolean {
  if (WHILE_BUSY.includes(action)) return true;
  if (sequencer.suspending) return spec.suspend?.acceptsEarly.includes(action) ?? false;
  // A program inside an erase suspension has to finish first (TH25D-20LA 5.29).
  if (sequencer.suspended) return false;
  if (action === "suspend") return sequencer.running?.command.suspendable ?? false;
  return action === "resume";
}
