import { InvalidArgumentError, type Command } from "commander";
import type { Chip, Timing } from "../../chips/chip.js";
import { parseSfdp } from "../../driver/features/sfdp.js";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { hex, MIB, micro, size, table } from "../display.js";
import { about, reasonOf } from "../failure.js";
import { readInput } from "../files.js";
import { bytesOfHex } from "../formats/hex-text.js";
import { readSavedTable } from "../formats/sfdp/index.js";
import type { Terminal } from "../terminal.js";

const MAX_TABLE = MIB;

interface Options extends JsonOption {
  jedecId?: number;
}

/** Linux shows six bytes of an ID. The driver goes by the first three. */
function parseJedecId(text: string): number {
  const bytes = bytesOfHex(text.replace(/\b0x|[\s,:-]/gi, ""));
  if (bytes && bytes.length >= 3 && bytes.length <= 6) return bytes.readUintBE(0, 3);
  throw new InvalidArgumentError("Give three to six bytes of hex, such as ef4015.");
}

function chipIn(file: Buffer, givenId: number | undefined): Chip {
  const { bytes, jedecId = givenId } = readSavedTable(file, MAX_TABLE);
  try {
    return parseSfdp(bytes, givenId ?? jedecId);
  } catch (cause) {
    if (jedecId !== undefined || !reasonOf(cause).endsWith("address length")) throw cause;
    throw new Error(`${reasonOf(cause)}; with --jedec-id a correction may apply`, { cause });
  }
}

function fourByteMethodOf(chip: Chip): keyof typeof FOUR_BYTE_METHODS | undefined {
  if (chip.addressBytes !== 4) return undefined;
  return chip.reads ? "opcodes" : chip.addressMode ? "mode" : "always";
}

const FOUR_BYTE_METHODS = {
  opcodes: "by opcodes of their own",
  mode: "after B7h",
  always: "always",
};

/** Leaves out what the driver only assumes, so that all is from the table or a correction. */
function factsOf(chip: Chip) {
  const isTimed = !chip.program.guessed;
  const { base = 0, perByte } = chip.program;
  const timeOf = ({ typical, max }: Timing) => (isTimed ? { typical, max } : undefined);
  return {
    size: chip.size,
    pageSize: chip.pageSize,
    addressBytes: chip.addressBytes ?? 3,
    fourByteMethod: fourByteMethodOf(chip),
    program: { opcode: chip.program.opcode, time: timeOf(chip.program) },
    byteTimes: perByte ? { first: base + perByte, further: perByte } : undefined,
    erases: chip.erases.map((erase) => ({
      opcode: erase.opcode,
      size: erase.size,
      time: timeOf(erase),
    })),
    reads: (chip.wideReads ?? []).map(({ opcode, addressLanes, lanes, dummy }) => ({
      opcode,
      lanes: `1-${addressLanes}-${lanes}`,
      dummyClocks: dummy,
    })),
    quadEnableBit: chip.quadEnable && Math.log2(chip.quadEnable),
    protectedAtPowerUp: chip.protection.relocks,
    deepPowerDown: isTimed ? chip.wake !== undefined : undefined,
    softwareReset: isTimed ? chip.reset !== undefined : undefined,
  };
}

function describe(facts: ReturnType<typeof factsOf>): string[] {
  const command = (opcode: number, detail: string) => `${hex([opcode]).toUpperCase()}h, ${detail}`;
  const timed = ({ opcode, time }: { opcode: number; time?: Timing }) =>
    command(
      opcode,
      time ? `${micro(time.typical, "s")}, at most ${micro(time.max, "s")}` : "no time given",
    );
  const stated = (fact?: boolean) => (fact === undefined ? "not given" : fact ? "yes" : "no");
  const { fourByteMethod: method, byteTimes: times } = facts;
  const perByte = times && `${micro(times.first, "s")}, then ${micro(times.further, "s")} each`;
  return table([
    ["Size", size(facts.size)],
    ["Address", size(facts.addressBytes) + (method ? `, ${FOUR_BYTE_METHODS[method]}` : "")],
    [`Program ${size(facts.pageSize)}`, timed(facts.program)],
    ...(perByte ? [["Program a byte", perByte]] : []),
    ...facts.erases.map((erase) => [`Erase ${size(erase.size)}`, timed(erase)]),
    ...facts.reads.map((read) => [
      `Read ${read.lanes}`,
      command(read.opcode, `${read.dummyClocks} dummy clocks`),
    ]),
    ...(facts.quadEnableBit ? [["Quad enable", `S${facts.quadEnableBit}`]] : []),
    ...(facts.protectedAtPowerUp ? [["At power-up", "protected: call unprotect"]] : []),
    ["Deep power-down", stated(facts.deepPowerDown)],
    ["Software reset", stated(facts.softwareReset)],
  ]);
}

export function addSfdp(parent: Command, terminal: Terminal): void {
  parent
    .command("sfdp")
    .description("decode an SFDP table as the driver reads it")
    .argument("<file>", "binary, a hex dump, an array or a devicetree; - is standard input")
    .option(
      "--jedec-id <hex>",
      "the chip's ID, to check the size and apply corrections",
      parseJedecId,
    )
    .addOption(jsonOption())
    .addHelpText("after", examples("sfdp table.hex", "sfdp table.bin --jedec-id ef4015 --json"))
    .action((path: string, options: Options) => {
      const file = readInput(path, MAX_TABLE);
      const name = path === "-" ? "standard input" : path;
      const facts = factsOf(about(name, () => chipIn(file, options.jedecId)));
      terminal.report(options, facts, describe(facts));
    });
}
