/** A chip that does what its SFDP table says, and resembles a W25Q where the table is silent. */
import { checkBytes, checkJedecId, fail } from "../errors.js";
import { ChipModel, command } from "./spec.js";
import type { Action, Command, Duration, Spec, StatusSpec, SuspendSpec } from "./spec.js";
import { BASIC_COMMANDS, READ_ID_PAIR, READ_SFDP, RELEASE, RESET_COMMANDS } from "./common.js";
import { KiB, MHz, ms } from "./common.js";
import {
  chipErase,
  erase,
  program,
  read,
  topOrBottom,
  withComplement,
  writeStatus,
} from "./common.js";
import { isChipSize, parseSfdp } from "./jesd216.js";
import type { Extended, FastRead, Parameters } from "./jesd216.js";
import { checkQuirks, quadMethodOf, quirksOf, withQuirks } from "./quirks.js";
import type { Quirk } from "./quirks.js";

export interface GenericOptions {
  name?: string;
  jedecId: readonly number[];
  /** The SFDP address space from 0. Addresses past its end read as FFh. */
  sfdp: Uint8Array;
  /** Overrides the table's density, and lets a chip with an unusable table be built. */
  size?: number;
  /** What the chip does beyond its table. The default is what the real chip with its ID does. */
  quirks?: readonly Quirk[];
}

const current = 20;
const STATUS_TIME: Duration = [10 * ms, 15 * ms];

/** Where each value of the quad enable requirements field (DWORD 15) puts the QE bit. */
const QUAD_ENABLE = [0, 0x0200, 0x0040, 0x8000, 0x0200, 0x0200, 0x0200, 0];

/** For each 3-byte opcode, its 4-byte twin and that one's support bit in the 4-byte table. */
const FOUR_BYTE_TWINS: Record<number, readonly [opcode: number, supportBit: number]> = {
  0x03: [0x13, 0],
  0x0b: [0x0c, 1],
  0x3b: [0x3c, 2],
  0xbb: [0xbc, 3],
  0x6b: [0x6c, 4],
  0xeb: [0xec, 5],
  0x02: [0x12, 6],
};
const FOUR_BYTE_ERASES: Record<number, number> = { 0x20: 0x21, 0x52: 0x5c, 0xd8: 0xdc };

export function genericModel(options: GenericOptions): ChipModel {
  const { name = "generic SFDP chip", jedecId, sfdp } = options;
  checkJedecId(jedecId);
  checkBytes("sfdp", sfdp);
  const { quirks = quirksOf(jedecId) } = options;
  checkQuirks(quirks);
  const table = describe(sfdp, options.size);
  const { size, extended } = table;

  const quad = table.reads.some(({ dataLanes }) => dataLanes === 4);
  const quadMethod = extended?.quadEnableMethod ?? quadMethodOf(quirks) ?? (quad ? 5 : 0);
  const array = arrayCommands(table);
  const commands = [
    ...BASIC_COMMANDS,
    READ_ID_PAIR,
    READ_SFDP,
    RELEASE,
    ...statusCommands(quadMethod),
    ...array,
    ...controlCommands(extended),
    ...(size > 2 ** 24 || quirks.includes("4-byte-sfdp") ? modeCommands(extended) : []),
    ...(size > 2 ** 24 ? fourByteTwins(array, table, quirks.includes("4-byte-opcodes")) : []),
  ];
  const space = new Uint8Array(Math.max(4 * KiB, sfdp.length)).fill(0xff);
  space.set(sfdp);

  const spec: Spec = {
    name,
    size,
    jedecId: [...jedecId],
    deviceId: Math.round(Math.log2(size)) - 1,
    sfdp: space,
    // Where a table gives one opcode two meanings, the first stands.
    commands: commands.filter((it, i) => commands.findIndex((c) => c.opcode === it.opcode) === i),
    maxHz: 104 * MHz,
    status: statusSpec(size, quadMethod),
    suspend: extended?.suspend && suspendSpec(extended.suspend, quadMethod),
    // With no QE bit to turn it off, HOLD would stop every quad transfer.
    hasHold: !quad || QUAD_ENABLE[quadMethod] !== 0,
    alwaysFourByte: table.alwaysFourByte,
    waits: { powerOn: 20, sleep: 3, wake: extended?.sleep?.wakeTime ?? 3, reset: 30 },
    supply: { volts: 3.3, standby: 0.01, asleep: 0.001, read: [[104 * MHz, 12]] },
  };
  return new ChipModel(withQuirks(spec, quirks));
}

function describe(sfdp: Uint8Array, size: number | undefined): Parameters {
  const table = parseSfdp(sfdp);
  if (size === undefined) {
    return table ?? fail("CORRUPT", "the SFDP table describes no chip; pass size to use it anyway");
  }
  if (!isChipSize(size)) {
    fail("RANGE", `size must be a power of two from 64 KiB to 4 GiB, not ${size}`);
  }
  if (table) return { ...table, size, erases: table.erases.filter((it) => it.size <= size) };
  const erases = [
    { index: 0, opcode: 0x20, size: 4 * KiB },
    { index: 1, opcode: 0x52, size: 32 * KiB },
    { index: 2, opcode: 0xd8, size: 64 * KiB },
  ];
  return { size, alwaysFourByte: false, reads: [], erases };
}

function arrayCommands({ size, reads, erases, extended }: Parameters): Command[] {
  return [
    read(0x03, "read", { maxHz: 50 * MHz }),
    read(0x0b, "fast read", { dummyClocks: 8 }),
    program(0x02, "page program", {
      size: extended?.pageSize ?? 256,
      time: extended?.programTime ?? (() => [700, 3 * ms]),
      current,
    }),
    ...chipErase(size, extended?.chipEraseTime ?? [2.5 * size, 12.5 * size], { current }),
    ...erases.map((it) => erase(it.opcode, it.size, it.time ?? eraseTime(it.size), { current })),
    ...reads.map((it) => fastRead(it, extended)),
  ];
}

function eraseTime(size: number): Duration {
  if (size <= 4 * KiB) return [45 * ms, 400 * ms];
  return size <= 32 * KiB ? [120 * ms, 1600 * ms] : [150 * ms, 2000 * ms];
}

function fastRead(fast: FastRead, extended: Extended | undefined): Command {
  const { opcode, addressLanes, dataLanes, modeClocks, waitClocks } = fast;
  // Mode clocks that cannot start a continuous read are as good as dummy clocks.
  const continues = addressLanes === 4 && modeClocks === 2 ? extended?.continues : undefined;
  const dummyClocks = continues ? waitClocks : modeClocks + waitClocks;
  const name = `${dataLanes === 2 ? "dual" : "quad"} ${addressLanes === 1 ? "output" : "I/O"} read`;
  return read(opcode, name, { addressLanes, dataLanes, continues, dummyClocks });
}

function statusCommands(quadMethod: number): Command[] {
  const writeLow = writeStatus(STATUS_TIME, current);
  const readHigh = (opcode: number) => command(opcode, "read status high byte", "readStatusHigh");
  const writeHigh = (opcode: number): Command => ({
    ...writeLow,
    opcode,
    name: "write status high byte",
    action: "writeStatusHigh",
  });
  if (quadMethod === 3) return [writeLow, readHigh(0x3f), writeHigh(0x3e)];
  if (quadMethod === 6) return [writeLow, readHigh(0x35), writeHigh(0x31)];
  return QUAD_ENABLE[quadMethod] === 0x0200 ? [writeLow, readHigh(0x35)] : [writeLow];
}

function statusSpec(size: number, quadMethod: number): StatusSpec {
  const quadEnable = QUAD_ENABLE[quadMethod];
  const complement = quadEnable === 0x0200 ? 0x4000 : 0;
  return {
    bytes: [1, 4, 5].includes(quadMethod) ? 2 : 1,
    writable: 0xbc | quadEnable | complement,
    protectWithPin: 0x80,
    quadEnable,
    shortWriteClears: quadMethod === 1,
    protectedRange: withComplement(size, topOrBottom(size, Math.max(64 * KiB, size / 64))),
  };
}

function controlCommands(extended: Extended | undefined): Command[] {
  const sleep = (opcode: number) => command(opcode, "deep power-down", "sleep");
  if (!extended) return [sleep(0xb9)];
  const suspensions = extended.suspend ? [extended.suspend.erase, extended.suspend.program] : [];
  return [
    ...(extended.sleep ? [sleep(extended.sleep.enter)] : []),
    ...(extended.reset ? RESET_COMMANDS : []),
    ...(extended.volatileStatus ? [command(0x50, "volatile write enable", "volatileEnable")] : []),
    ...suspensions.map((it) => command(it.suspend, "suspend", "suspend")),
    ...suspensions.map((it) => command(it.resume, "resume", "resume")),
  ];
}

function suspendSpec(suspend: NonNullable<Extended["suspend"]>, quadMethod: number): SuspendSpec {
  const accepts: Action[] = [
    "readStatus",
    "readStatusHigh",
    "read",
    "readSfdp",
    "readJedecId",
    "readIdPair",
    "wake",
    "writeDisable",
    "resume",
    "resetEnable",
    "reset",
  ];
  // SFDP does not say where a suspension shows. A W25Q has it in S15.
  const shared = {
    statusBit: QUAD_ENABLE[quadMethod] === 0x0200 ? 0x8000 : 0,
    progressInterval: 0,
  };
  const inErase: Action[] = suspend.programsInErase ? ["writeEnable", "program"] : [];
  return {
    program: { ...suspend.program, ...shared, accepts },
    erase: { ...suspend.erase, ...shared, accepts: [...accepts, ...inErase] },
    acceptsEarly: [],
    clearsWriteEnable: true,
    writeCancels: false,
  };
}

/** In both fields of DWORD 16, bit 0 is the opcode alone and bit 1 the opcode after 06h. */
function modeCommands(extended: Extended | undefined): Command[] {
  const offered = (methods: number, opcode: number, name: string, action: Action) =>
    methods & 3 ? [command(opcode, name, action, { needsWriteEnable: !(methods & 1) })] : [];
  return [
    ...offered(extended?.enterFourByte ?? 1, 0xb7, "enter 4-byte mode", "enterFourByte"),
    ...offered(extended?.exitFourByte ?? 1, 0xe9, "exit 4-byte mode", "exitFourByte"),
  ];
}

function fourByteTwins(array: Command[], table: Parameters, unannounced: boolean): Command[] {
  const announced = table.fourByteTable || (table.extended?.enterFourByte ?? 0) & 0x20;
  if (!announced && !unannounced) return [];
  // An absent or blank 4-byte table leaves every twin on offer, under its usual opcode.
  const [supported = 0xffffffff, eraseOpcodes = 0xffffffff] = table.fourByteTable ?? [];
  const twins = { ...FOUR_BYTE_TWINS };
  for (const { index, opcode } of table.erases) {
    const listed = (eraseOpcodes >>> (8 * index)) & 0xff;
    const twin = listed === 0xff ? FOUR_BYTE_ERASES[opcode] : listed;
    if (twin !== undefined) twins[opcode] = [twin, 9 + index];
  }
  return array.flatMap((it): Command[] => {
    const twin = twins[it.opcode];
    if (!twin || !((supported >>> twin[1]) & 1)) return [];
    return [{ ...it, opcode: twin[0], name: `${it.name}, 4-byte address`, address: 4 }];
  });
}
