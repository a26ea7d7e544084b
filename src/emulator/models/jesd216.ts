/** Reads an SFDP address space. DWORDs are numbered from 1, as in JESD216. Times are microseconds. */
import type { Lanes } from "../../hal/index.js";
import type { Duration } from "./spec.js";

export interface FastRead {
  opcode: number;
  addressLanes: Lanes;
  dataLanes: Lanes;
  modeClocks: number;
  waitClocks: number;
}

export interface EraseType {
  /** Its place in DWORDs 8 and 9, from 0. */
  index: number;
  opcode: number;
  size: number;
  time?: Duration;
}

export interface Suspension {
  suspend: number;
  resume: number;
  latency: number;
  interval: number;
}

/** What DWORDs 10 to 16 add to the nine of the first JESD216. */
export interface Extended {
  pageSize: number;
  programTime: (bytes: number) => Duration;
  chipEraseTime: Duration;
  suspend?: { program: Suspension; erase: Suspension; programsInErase: boolean };
  sleep?: { enter: number; wakeTime: number };
  quadEnableMethod: number;
  /** Present if the 1-4-4 read can drop its opcode: says whether a mode byte asks for that. */
  continues?: (mode: number) => boolean;
  volatileStatus: boolean;
  reset: boolean;
  /** The bit fields of DWORD 16 that list the ways in and out of 4-byte addressing. */
  enterFourByte: number;
  exitFourByte: number;
}

export interface Parameters {
  size: number;
  alwaysFourByte: boolean;
  reads: FastRead[];
  erases: EraseType[];
  extended?: Extended;
  /** The two DWORDs of the 4-byte address instruction table. */
  fourByteTable?: number[];
}

const SIGNATURE = 0x50444653;
const BASIC_TABLE = 0xff00;
const FOUR_BYTE_TABLE = 0xff84;

type Field = (dword: number, low: number, width: number) => number;

/** Returns nothing if the bytes describe no chip that could exist. */
export function parseSfdp(sfdp: Uint8Array): Parameters | undefined {
  const basic = findTable(sfdp, BASIC_TABLE);
  if (!basic || basic.length < 9) return undefined;
  const field: Field = (dword, low, width) => (basic[dword - 1] >>> low) % 2 ** width;

  const size = (field(2, 31, 1) ? 2 ** field(2, 0, 31) : field(2, 0, 31) + 1) / 8;
  const isExtended = basic.length >= 16;
  const erases = eraseTypes(field, isExtended);
  if (!isChipSize(size) || erases.length === 0) return undefined;
  if (erases.some((erase) => erase.size > size)) return undefined;
  return {
    size,
    alwaysFourByte: field(1, 17, 2) === 2,
    reads: fastReads(field),
    erases,
    extended: isExtended ? extended(field) : undefined,
    fourByteTable: findTable(sfdp, FOUR_BYTE_TABLE, []),
  };
}

export function isChipSize(size: number): boolean {
  return size >= 2 ** 16 && size <= 2 ** 32 && 2 ** Math.round(Math.log2(size)) === size;
}

/** `ifCutOff` stands for a table that a header announces past the end of the bytes. */
function findTable(sfdp: Uint8Array, id: number, ifCutOff?: number[]): number[] | undefined {
  const view = new DataView(sfdp.buffer, sfdp.byteOffset, sfdp.length);
  if (sfdp.length < 8 || view.getUint32(0, true) !== SIGNATURE) return undefined;
  const end = Math.min(sfdp.length, 16 + 8 * sfdp[6]);
  for (let header = 8; header + 8 <= end; header += 8) {
    const length = sfdp[header + 3];
    const start = view.getUint32(header + 4, true) & 0xffffff;
    if (sfdp[header + 7] * 256 + sfdp[header] !== id) continue;
    if (start + 4 * length > sfdp.length) {
      if (ifCutOff) return ifCutOff;
      continue;
    }
    return Array.from({ length }, (_, i) => view.getUint32(start + 4 * i, true));
  }
  return undefined;
}

function fastReads(field: Field): FastRead[] {
  const kinds = [
    { supportBit: 16, dword: 4, low: 0, addressLanes: 1, dataLanes: 2 },
    { supportBit: 20, dword: 4, low: 16, addressLanes: 2, dataLanes: 2 },
    { supportBit: 22, dword: 3, low: 16, addressLanes: 1, dataLanes: 4 },
    { supportBit: 21, dword: 3, low: 0, addressLanes: 4, dataLanes: 4 },
  ] as const;
  return kinds
    .filter(({ supportBit }) => field(1, supportBit, 1))
    .map(({ dword, low, addressLanes, dataLanes }) => ({
      opcode: field(dword, low + 8, 8),
      addressLanes,
      dataLanes,
      modeClocks: field(dword, low + 5, 3),
      waitClocks: field(dword, low, 5),
    }));
}

function eraseTypes(field: Field, timed: boolean): EraseType[] {
  const types: EraseType[] = [];
  for (let index = 0; index < 4; index++) {
    const type = field(8 + (index >> 1), 16 * (index & 1), 16);
    if ((type & 0xff) === 0) continue;
    const time = timed
      ? withMaximum(time5(field(10, 4 + 7 * index, 7), [1e3, 16e3, 128e3, 1e6]), field(10, 0, 4))
      : undefined;
    types.push({ index, opcode: type >> 8, size: 2 ** (type & 0xff), time });
  }
  return types;
}

function extended(field: Field): Extended {
  const suspension = (opcodes: number, timing: number): Suspension => ({
    resume: field(13, opcodes, 8),
    suspend: field(13, opcodes + 8, 8),
    interval: 64 * (field(12, timing, 4) + 1),
    latency: time5(field(12, timing + 4, 7), LATENCY_UNITS),
  });
  const suspend = {
    program: suspension(0, 9),
    erase: suspension(16, 20),
    programsInErase: field(12, 5, 1) === 1,
  };
  const sleep = { enter: field(14, 23, 8), wakeTime: time5(field(14, 8, 7), LATENCY_UNITS) };
  return {
    pageSize: 2 ** field(11, 4, 4),
    programTime: programTime(field),
    chipEraseTime: withMaximum(time5(field(11, 24, 7), [16e3, 256e3, 4e6, 64e6]), field(10, 0, 4)),
    suspend: field(12, 31, 1) ? undefined : suspend,
    sleep: field(14, 31, 1) ? undefined : sleep,
    quadEnableMethod: field(15, 20, 3),
    continues: field(15, 9, 1) ? continuousEntry(field(15, 16, 4)) : undefined,
    volatileStatus: field(16, 2, 2) !== 0,
    reset: field(16, 12, 1) === 1,
    enterFourByte: field(16, 24, 8),
    exitFourByte: field(16, 14, 10),
  };
}

/** Less than a page typically takes the time of a first byte and of each further one. */
function programTime(field: Field): Extended["programTime"] {
  const [page, maximum] = withMaximum(time5(field(11, 8, 6), [8, 64]), field(11, 0, 4));
  const byteTime = (low: number) => (field(11, low, 4) + 1) * (field(11, low + 4, 1) ? 8 : 1);
  const [first, further] = [byteTime(14), byteTime(19)];
  const pageSize = 2 ** field(11, 4, 4);
  return (bytes) => [
    bytes < pageSize ? Math.min(page, first + (bytes - 1) * further) : page,
    maximum,
  ];
}

function continuousEntry(methods: number): Extended["continues"] {
  if (methods & 4) return (mode) => mode >> 4 === 0xa;
  if (methods & 1) return (mode) => mode === 0xa5;
  return undefined;
}

const LATENCY_UNITS = [0.128, 1, 8, 64];

/** A time written as a five-bit count less one, below the index of its unit. */
function time5(bits: number, units: readonly number[]): number {
  return ((bits & 31) + 1) * units[bits >> 5];
}

function withMaximum(typical: number, multiplier: number): Duration {
  return [typical, 2 * (multiplier + 1) * typical];
}
