import type { Task } from "../../jobs/task.js";
import type { Region } from "../../region/region.js";
import { Scanner } from "../scanner.js";
import { SECTOR } from "../sizes.js";
import { Store, type StorageOptions } from "../store.js";
import { encodeHeader, FRAMING, JOURNAL_HEADER, RECORDS_START } from "./format.js";

/**
 * The records of a new bank.
 * @internal
 */
export interface Snapshot {
  /** Comes before each `payloadAt`. A task that it gives runs first, and then it is asked again. */
  preparing?(): Task | void;
  /** The payload of the record that is to go at `offset`, or nothing after the last. One step's worth. */
  payloadAt(offset: number): Uint8Array | undefined;
  /** Called once the new bank is in force. */
  adopt(): void;
}

/**
 * A list of records in one of two banks, for the settings and the update journal. When its bank
 * is full, the subclass writes what is still needed into the other.
 * @internal
 */
export abstract class Journal extends Store {
  /** The journal takes the region from here on. */
  readonly firstBank: number;
  readonly bankSize: number;
  /** The bytes that a bank has for records. */
  readonly room: number;

  /** The address of the bank in force. */
  bank!: number;
  /** 0 while no bank is. */
  generation!: number;
  tail!: number;
  /** Nothing more may be appended to this bank. */
  dirty!: boolean;
  /** The addresses of mark bytes that a power cut left blank. */
  unmarked!: number[];
  /** Stretches of the bank that hold no whole record: damage, or a torn last write. */
  gaps!: number;
  /** A record that the last scan found whole has not read so since. */
  flickered?: boolean;

  /** With `bankSize` the banks end the region. Without it each is half of the region. */
  constructor(
    region: Region,
    leastSectors: number,
    options: StorageOptions,
    readonly magic: number,
    bankSize?: number,
  ) {
    super(region, leastSectors, options);
    this.firstBank = bankSize ? region.size - 2 * bankSize : 0;
    this.bankSize = bankSize || Math.floor(region.size / SECTOR / 2) * SECTOR;
    this.room = this.bankSize - RECORDS_START - JOURNAL_HEADER;
  }

  /** Drops all that `replay` has built up. */
  abstract forget(): void;

  /** Takes in a whole record, or gives a task that does. The bytes hold only until that ends. */
  abstract replay(record: Uint8Array, offset: number): Task | void;

  /** What is in force. */
  abstract snapshot(): Snapshot;

  otherBank(): number {
    return this.firstBank + (this.bank === this.firstBank ? this.bankSize : 0);
  }

  /** Finds the records that a bank of this generation has at this address. */
  scanner(bank: number, generation: number): Scanner {
    const limit = RECORDS_START + this.room;
    return new Scanner(this, FRAMING, bank, generation * SECTOR, RECORDS_START, limit);
  }

  header(generation: number): Uint8Array {
    return encodeHeader(this.magic, this.region.size / SECTOR, generation, this.crc32);
  }
}
