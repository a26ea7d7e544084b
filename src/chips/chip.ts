import type { Lanes } from "../hal/index.js";

/** Microseconds for which the chip is busy. */
export interface Timing {
  readonly typical: number;
  readonly max: number;
  /** `typical` is no more than a guess, so polling starts well before it. */
  readonly guessed?: boolean;
}

/** The times are for a whole page. Fewer bytes typically take `base + perByte * bytes`. */
export interface ProgramCommand extends Timing {
  readonly opcode: number;
  readonly base?: number;
  readonly perByte?: number;
}

/** The command whose size is the chip's is the chip erase, and takes no address. */
export interface EraseCommand extends Timing {
  readonly opcode: number;
  readonly size: number;
}

/** A read or program on more than one lane. */
export interface WideCommand {
  readonly opcode: number;
  readonly addressLanes: Lanes;
  readonly lanes: Lanes;
  /** Clocks between the address and the data, those of a mode byte included. */
  readonly dummy?: number;
  /** The host must drive a mode byte after the address. */
  readonly modeByte?: boolean;
  /** The mode byte that starts continuous reading. */
  readonly continuous?: number;
  readonly maxHz?: number;
}

export interface BlockLocks {
  /** After a write enable, clears every lock. */
  readonly unlock: number;
  /** Reads the locks, which take `bytes` bytes. */
  readonly read: number;
  readonly bytes: number;
}

/** Bit masks are over the status registers as one number: S15 to S0. */
export interface Protection {
  /** The block-protect bits, which start at S2. */
  readonly mask: number;
  /**
   * KiB protected for each value of those bits: from the top, or from the bottom if negative.
   * A value past the end of the list counts as the whole chip.
   */
  readonly areas: ArrayLike<number>;
  /** CMP, which protects the rest of the chip instead. */
  readonly complement?: number;
  /** SRP1, which locks the status register until power-off, or with S7 for ever. */
  readonly lockDown?: number;
  /** The write enable for a volatile status write. */
  readonly volatile?: number;
  /** Locks that lie outside the status register, a bit for each block. */
  readonly blockLocks?: BlockLocks;
  /** The chip protects its whole array at each power-up, so no setting lasts. */
  readonly relocks?: boolean;
}

export interface Suspend {
  readonly opcode: number;
  readonly resume: number;
  /** The status bits that show a suspended operation. */
  readonly mask: number;
  /** From the suspend command to the first read. */
  readonly latency: number;
  /** From a resume to the next suspend, for the operation to make progress. */
  readonly interval: number;
  /** A chip erase can be suspended too. */
  readonly chipErase?: boolean;
  /** Programming is allowed while an erase is suspended. */
  readonly program?: boolean;
  /** The chip does not answer 9Fh while suspended. */
  readonly hidesId?: boolean;
}

export interface Otp {
  /** "registers": 48h, 42h and 44h, locked by status bits. "mode": B1h and C1h, locked by 2Fh. */
  readonly kind: "registers" | "mode";
  readonly count: number;
  readonly size: number;
  /** The status bit that locks the first register; the others follow it. */
  readonly lockBit?: number;
}

/** All that the driver knows of a part. Times are microseconds. */
export interface Chip {
  readonly name: string;
  /** The leading bytes of the answer to 9Fh. */
  readonly id: readonly number[];
  /** Newer parts have this ID too, so a chip's own SFDP table comes before this description. */
  readonly sharedId?: boolean;
  /** SFDP addresses and the DWORDs that they must hold, where the ID alone is not enough. */
  readonly signature?: readonly (readonly [number, number])[];
  readonly size: number;
  readonly pageSize: number;
  /** 3 unless given. */
  readonly addressBytes?: number;
  /** Four-byte addresses rest on a mode that `startup` enters, and that a dip in the supply ends. */
  readonly addressMode?: boolean;
  /** The opcodes that read in place of 03h and 0Bh. */
  readonly reads?: { readonly slow: number; readonly fast: number };
  /** The lowest limit of the single-lane commands that the driver needs. */
  readonly maxHz: number;
  /** The limit of 03h. Above it the driver reads with 0Bh. */
  readonly slowReadHz: number;
  readonly program: ProgramCommand;
  /** Smallest first. Not every chip has a chip erase. */
  readonly erases: readonly EraseCommand[];
  /** The time to enter or leave deep power-down, whichever is longer. Absent if there is none. */
  readonly wake?: number;
  /** How long the chip refuses writes after power-up, if that is over a millisecond. */
  readonly powerUp?: number;
  /** Opcodes that put the chip in the mode that the driver expects. */
  readonly startup?: readonly number[];

  /** The opcode that reads S15 to S8. */
  readonly statusHigh?: number;
  /** The opcode that writes S15 to S8, on a chip whose 01h takes only S7 to S0. */
  readonly statusHighWrite?: number;
  /** Status bits that report something. Written back as read, they would be taken for a command. */
  readonly statusReadOnly?: number;
  readonly statusWrite: Timing;
  readonly protection: Protection;

  readonly suspend?: Suspend;
  /** Recovery time of the software reset, 66h then 99h. */
  readonly reset?: number;
  /** The opcode that cancels a 66h and does nothing else. */
  readonly nop?: number;
  /** The opcode of the active status interrupt. */
  readonly asi?: number;
  readonly hold?: boolean;
  /** Present if the datasheet calls 03h a low-power read. */
  readonly lowPower?: { readonly program?: ProgramCommand };
  readonly wideReads?: readonly WideCommand[];
  readonly widePrograms?: readonly WideCommand[];
  /** The QE status bit, if four lanes need one. */
  readonly quadEnable?: number;
  readonly otp?: Otp;
  /** The commands that read the manufacturer and device ID, 90h first. */
  readonly idReads?: readonly { readonly opcode: number; readonly lanes?: Lanes }[];
  /** The length of the unique ID that 4Bh reads. */
  readonly uniqueId?: number;
  readonly sfdp?: boolean;
}
