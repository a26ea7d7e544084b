import { fail } from "../../common/errors.js";
import { checkType } from "../../common/values.js";
import type { Bus } from "../../hal/index.js";
import type { Job } from "../../jobs/task.js";
import { checkRange } from "../../region/region.js";
import type { Device } from "../device.js";
import type { Flash } from "../flash.js";
import { readSfdp, type ReadSfdp } from "../identify.js";
import { WAKE } from "../opcodes.js";
import { deviceOf, filling, required, run } from "./extension.js";
import { sfdpReader } from "./sfdp/space.js";

const READ_UNIQUE_ID = 0x4b;
const READ_ID_PAIR = 0x90;
const SFDP_SPACE = 0x1000000;

/** Every way in which a chip says what it is. `flash.jedecId` has the answer to 9Fh. */
export interface Identity {
  /** The one-byte device ID of ABh. */
  deviceId(): Promise<number>;
  /** Manufacturer and device ID, such as 0xc224, by 90h or by the chip's other opcodes for it. */
  manufacturerAndDeviceId(opcode?: number): Promise<number>;
  uniqueId(): Promise<Uint8Array>;
  sfdp(address: number, length: number): Promise<Uint8Array>;
}

export function identity(flash: Flash): Identity {
  const device = deviceOf(flash);
  return {
    deviceId: () => run(device, () => asking(device, () => exchange(device, WAKE, 3, 1)[0])),
    manufacturerAndDeviceId: (opcode) =>
      run(device, () => idPairJob(device, opcode ?? READ_ID_PAIR)),
    uniqueId: () => run(device, () => uniqueIdJob(device)),
    sfdp: (address, length) => run(device, () => sfdpJob(device, address, length)),
  };
}

function idPairJob(device: Device, opcode: number): Job {
  checkType(opcode, "number", "opcode");
  const offered = (device.chip.idReads || []).find((read) => read.opcode === opcode);
  const command = required(device, offered, "such ID command");
  if (command.lanes && !(device.bus.transferWide && (device.bus.lanes || 1) >= command.lanes)) {
    fail("UNSUPPORTED", "this ID command needs a bus with two lanes");
  }
  return asking(device, () => {
    const id = command.lanes ? exchangeDual(device, opcode) : exchange(device, opcode, 3, 2);
    return (id[0] << 8) | id[1];
  });
}

function uniqueIdJob(device: Device): Job {
  const length = required(device, device.chip.uniqueId, "unique ID");
  return asking(device, () => exchange(device, READ_UNIQUE_ID, 4, length));
}

function sfdpJob(device: Device, address: number, length: number): Job {
  required(device, device.chip.sfdp, "SFDP table");
  checkRange(SFDP_SPACE, address, length, 1);
  const plain: ReadSfdp = (at, count) => readSfdp(device, at, count);
  return filling(device, length, device.writeBytes, (from, piece) => {
    // The address mode, on which some chips' 5Ah depends, can change between pieces.
    const read = sfdpReader(plain) || plain;
    piece.set(read(address + from, piece.length));
    device.charge(piece.length);
  });
}

/** A job of one question. The answer counts only if the chip is still there after it. */
function asking(device: Device, ask: () => unknown): Job {
  return {
    step: (job) => {
      job.result = ask();
      device.checkPresent();
      device.charge(0);
    },
  };
}

function exchange(device: Device, opcode: number, dummyBytes: number, length: number): Uint8Array {
  const head = new Uint8Array(1 + dummyBytes);
  const reply = new Uint8Array(length);
  head[0] = opcode;
  device.transfer(head, undefined, reply);
  return reply;
}

function exchangeDual(device: Device, opcode: number): Uint8Array {
  const receive = new Uint8Array(2);
  const address = new Uint8Array([0, 0, 0, 0xff]);
  const bus = device.bus as Required<Bus>;
  device.clearBus();
  bus.transferWide({ opcode, address, addressLanes: 2, dummyClocks: 0, dataLanes: 2, receive });
  return receive;
}
