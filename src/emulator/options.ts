/** The options of `EmulatedChip`, and the device that they describe. */
import type { VirtualClock } from "./time/clock.js";
import { Device, FACTORY_LOCK } from "./device/device.js";
import { checkBytes, checkChoice, checkInteger, checkJedecId, fail, hex } from "./errors.js";
import type { Action, Spec } from "./models/spec.js";
import type { Timeline } from "./time/timeline.js";
import { TIMINGS } from "./types.js";
import type { Timing } from "./types.js";

export interface ChipOptions {
  /** The default is a new clock. */
  clock?: VirtualClock;
  /** How long programs, erases and status writes take. The default is "typical". */
  timing?: Timing;
  /** Decides random timing, faults and the default unique ID. The default is 1. */
  seed?: number;
  /** The contents from address 0. The rest is erased. */
  image?: Uint8Array;
  jedecId?: readonly number[];
  deviceId?: number;
  /** The 16 bytes of the TH25D-20LA's unique ID. */
  uniqueId?: Uint8Array;
  /** The 16 bytes of the GPR25L1603E's serial number. With it, the OTP area is factory-locked. */
  serialNumber?: Uint8Array;
  /** The level of IO0 and IO1 while nothing drives them. The default is 1. */
  floating?: 0 | 1;
  /** If false, power is applied now, and the power-up delays have yet to pass. */
  poweredUp?: boolean;
  /** The non-volatile status bits, S15..S0. */
  status?: number;
}

export function createDevice(spec: Spec, timeline: Timeline, options: ChipOptions): Device {
  const { timing = "typical", seed = 1, image, uniqueId, serialNumber } = options;
  const { jedecId = spec.jedecId, deviceId = spec.deviceId } = options;
  const { status = spec.status.atPowerUp ?? 0 } = options;
  checkChoice("timing", timing, TIMINGS);
  checkInteger("seed", seed, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  checkJedecId(jedecId);
  checkInteger("deviceId", deviceId, 0, 0xff);
  checkInteger("status", status, 0, 0xffff);
  if (status & ~spec.status.writable) {
    const bits = hex(spec.status.writable, 4);
    fail(
      "RANGE",
      `the non-volatile status bits of the ${spec.name} are ${bits}, not ${hex(status, 4)}`,
    );
  }
  if (uniqueId !== undefined) checkIdentity(spec, "uniqueId", uniqueId, "readUniqueId");
  if (serialNumber !== undefined) checkIdentity(spec, "serialNumber", serialNumber, "enterOtp");
  if (image !== undefined) {
    checkBytes("image", image);
    checkInteger("the image's length", image.length, 0, spec.size);
  }

  const device = new Device(spec, timeline, { timing, seed, status, jedecId, deviceId, uniqueId });
  if (image) device.array.overwrite(0, image);
  if (serialNumber) {
    device.otp.overwrite(0, serialNumber);
    device.otpLocks = FACTORY_LOCK;
  }
  if (options.poweredUp === false) {
    device.powerOff();
    device.powerOn();
  }
  return device;
}

function checkIdentity(spec: Spec, name: string, bytes: Uint8Array, needs: Action): void {
  if (!spec.commands.some(({ action }) => action === needs)) {
    fail("UNSUPPORTED", `the ${spec.name} has no ${name}`);
  }
  checkBytes(name, bytes, 16);
}
