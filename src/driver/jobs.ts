/** Read, write and erase of any range, as jobs. Bad arguments throw before a job exists. */

import { isBlank, sameBytes } from "../common/bytes.js";
import type { Chip, EraseCommand } from "../chips/chip.js";
import { fail } from "../common/errors.js";
import { checkBytes, checkRange, type JobOptions } from "../region/region.js";
import type { Step } from "../jobs/step.js";
import type { Device } from "./device.js";
import { STATUS_BUSY, STATUS_WRITE_ENABLED } from "./opcodes.js";
import { protectedArea } from "./protected-area.js";
import type { Job } from "./scheduler.js";

const VERIFY_BYTES = 256;

export function readJob(
  device: Device,
  address: number,
  lengthOrBuffer: number | Uint8Array,
  options?: JobOptions,
): Job {
  const given = lengthOrBuffer instanceof Uint8Array;
  const length = given ? lengthOrBuffer.length : lengthOrBuffer;
  checkRange(device.part.size, address, length, 1);
  const target = given ? lengthOrBuffer : new Uint8Array(length);
  const onProgress = options && options.onProgress;
  let done = 0;

  const readPiece = (): Step | void => {
    if (!length) return;
    const end = Math.min(done + device.readBytes, length);
    device.readArray(address + done, end - done < length ? target.subarray(done, end) : target);
    done = end;
    // Any byte but 00h and FFh shows that the chip drove SO to the end.
    if (target[end - 1] % 0xff === 0) device.checkPresent();
    if (onProgress) onProgress(done, length);
    if (done < length) return readPiece;
  };
  return {
    step: device.whenAwake(readPiece),
    outcome: target,
    action: "read",
    firstByte: address,
    endByte: address + length,
    callsBack: !!onProgress,
  };
}

/** Erase sizes nest, so taking the best rate that fits at each point is fastest overall. */
function fastestErase(chip: Chip, address: number, length: number): EraseCommand {
  let best = chip.erases[0];
  for (const erase of chip.erases) {
    const fits = address % erase.size === 0 && erase.size <= length;
    if (fits && erase.typical * best.size <= best.typical * erase.size) best = erase;
  }
  return best;
}

/** Erases `what` bytes, or writes the bytes of `what`. */
export function changeJob(
  device: Device,
  action: "write" | "erase",
  address: number,
  what: number | Uint8Array,
  verifyAll: boolean | undefined,
  options?: JobOptions,
): Job {
  const chip = device.part;
  const data = action === "write" ? (checkBytes(what), what) : undefined;
  const length = data ? data.length : (what as number);
  checkRange(chip.size, address, length, data ? 1 : chip.erases[0].size);
  const verify = (options && options.verify) ?? verifyAll;
  const onProgress = options && options.onProgress;
  let done = 0;
  let verified = 0;

  // Chips ignore a write to a protected area without a sign, so the driver has to know first.
  const checkProtection = (): Step | void => {
    if (!length) return;
    const status = device.readStatus();
    const area = protectedArea(chip, status);
    const overlaps = address < area.address + area.length && area.address < address + length;
    if (overlaps || status & STATUS_BUSY) device.checkPresent();
    if (overlaps) fail("PROTECTED", `${area.length} bytes at ${area.address} are protected`);
    return changePiece();
  };

  const changePiece = (): Step => {
    const at = address + done;
    if (data) {
      const size = Math.min(length - done, chip.pageSize - (at % chip.pageSize), device.writeBytes);
      done += size;
      return device.programPage(at, data.subarray(done - size, done), afterPiece);
    }
    const erase = fastestErase(chip, at, length - done);
    done += erase.size;
    const head = device.addressed(erase.opcode, at);
    device.writeEnable();
    device.wire.transfer(erase.size < chip.size ? head : head.subarray(0, 1));
    return device.awaitReady(erase, afterPiece);
  };

  const afterPiece = (): Step | void => {
    // Without a protection table, a latch that is still set is the one sign of a refusal.
    if (!chip.protection.areas[1] && device.readStatus() & STATUS_WRITE_ENABLED) {
      fail("VERIFY", `${action} was ignored`);
    }
    if (verify && verified < done) {
      const found = new Uint8Array(Math.min(done - verified, VERIFY_BYTES, device.readBytes));
      const end = verified + found.length;
      device.readArray(address + verified, found);
      if (!(data ? sameBytes(found, data.subarray(verified, end)) : isBlank(found))) {
        device.checkPresent();
        fail("VERIFY", `${action} failed between ${address + verified} and ${address + end}`);
      }
      verified = end;
      return afterPiece;
    }
    // Each write enable vouches for the piece before it. This vouches for the last.
    if (done === length) device.checkPresent();
    if (onProgress) onProgress(done, length);
    if (done < length) return changePiece;
  };

  return {
    step: device.whenAwake(checkProtection),
    action,
    firstByte: address,
    endByte: address + length,
    callsBack: !!onProgress,
  };
}
