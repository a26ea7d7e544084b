/** The layout of the one-time-programmable areas. */
import type { Device } from "../device/device.js";
import { hex } from "../errors.js";
import { label } from "../models/spec.js";
import type { Command } from "../models/spec.js";

/** GPR25L1603E table 3. */
export const SECURED_OTP_SIZE = 64;

/** TH25D-20LA 5.20: three registers, at 1000h, 2000h and 3000h, locked by S11, S12 and S13. */
export const SECURITY_REGISTER_SIZE = 512;

export function securityLockBit(address: number): number {
  return 0x400 << (address >> 12);
}

/** False, with a breach, if the command is for a security register and the address is in none. */
export function checkSecurityAddress(device: Device, command: Command, address: number): boolean {
  const { action } = command;
  if (action !== "readSecurity" && action !== "programSecurity" && action !== "eraseSecurity") {
    return true;
  }
  if (address >= 0x1000 && address < 0x4000 && address % 0x1000 < SECURITY_REGISTER_SIZE) {
    return true;
  }
  device.breach("address", `${label(command)} names ${hex(address, 6)}, which is in no register`);
  return false;
}
