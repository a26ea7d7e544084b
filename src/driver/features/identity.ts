import { fail } from "../../common/errors.js";
import { checkRange } from "../../region/region.js";
import type { Flash } from "../flash.js";
import { readSfdp } from "../identify.js";
import { WAKE } from "../opcodes.js";
import { deviceOf, required, run } from "./extension.js";

const READ_UNIQUE_ID = 0x4b;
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
  const chip = device.part;

  /** `plan` checks at once; what it returns reads in its turn. */
  const ask = <T>(plan: () => () => T) =>
    run<T>(device, (job) => {
      const read = plan();
      return () => {
        job.outcome = read();
        device.checkPresent();
      };
    });
  const exchange = (opcode: number, dummyBytes: number, length: number) => {
    const head = new Uint8Array(1 + dummyBytes);
    const reply = new Uint8Array(length);
    head[0] = opcode;
    device.wire.transfer(head, undefined, reply);
    return reply;
  };
  const exchangeDual = (opcode: number) => {
    const receive = new Uint8Array(2);
    const address = new Uint8Array([0, 0, 0, 0xff]);
    const bus = device.wire as Required<typeof device.wire>;
    bus.transferWide({ opcode, address, addressLanes: 2, dummyClocks: 0, dataLanes: 2, receive });
    return receive;
  };

  return {
    deviceId: () => ask(() => () => exchange(WAKE, 3, 1)[0]),

    manufacturerAndDeviceId: (opcode) =>
      ask(() => {
        const offered = (chip.idReads || []).find((read) => read.opcode === (opcode ?? 0x90));
        const command = required(device, offered, "such ID command");
        if (command.lanes && (device.wire.lanes || 1) < command.lanes) {
          fail("UNSUPPORTED", "this ID command needs a bus with two lanes");
        }
        return () => {
          const id = command.lanes ? exchangeDual(command.opcode) : exchange(command.opcode, 3, 2);
          return (id[0] << 8) | id[1];
        };
      }),

    uniqueId: () =>
      ask(() => {
        const length = required(device, chip.uniqueId, "unique ID");
        return () => exchange(READ_UNIQUE_ID, 4, length);
      }),

    sfdp: (address, length) =>
      ask(() => {
        required(device, chip.sfdp, "SFDP table");
        checkRange(SFDP_SPACE, address, length, 1);
        return () => readSfdp(device, address, length);
      }),
  };
}
