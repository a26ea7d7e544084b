/** What a well-formed command does when chip select rises. */
import type { Device } from "../device/device.js";
import { label } from "../models/spec.js";
import type { Action } from "../models/spec.js";
import { erase, lockOtp, program, writeStatus } from "./writes.js";
import type { Request } from "./writes.js";

/** `previous` is what the frame before this one did. */
export function execute(device: Device, request: Request, previous: Action | undefined): void {
  const { command } = request;
  const volatile = previous === "volatileEnable" && command.action.startsWith("writeStatus");
  if (command.needsWriteEnable && !device.writeEnabled && !volatile) {
    return device.breach("write-disabled", `${label(command)} came without a write enable`);
  }

  device.previous = command.action;
  switch (command.action) {
    case "program":
    case "programSecurity":
      return program(device, request);
    case "erase":
    case "eraseSecurity":
      return erase(device, request);
    case "writeStatus":
    case "writeStatusHigh":
      return writeStatus(device, request, volatile);
    case "lockOtp":
      return lockOtp(device, command);
    case "suspend":
      return device.sequencer.suspend(command);
    case "resume":
      return device.sequencer.resume();
    case "sleep":
      return device.sleep();
    case "reset":
      if (previous === "resetEnable") return device.reset();
      return device.breach("reset-disabled", `${label(command)} did not directly follow 66h`);
    case "writeEnable":
    case "writeDisable":
      device.writeEnabled = command.action === "writeEnable";
      return;
    case "unlockBlocks":
      device.writeEnabled = false;
      return device.blockLocks?.unlock();
    case "freezeBlockLocks":
      device.writeEnabled = false;
      return device.blockLocks?.freeze();
    case "enterOtp":
    case "exitOtp":
      device.otpMode = command.action === "enterOtp";
      return;
    case "enterFourByte":
    case "exitFourByte":
      device.fourByte = command.action === "enterFourByte";
      return;
  }
}
