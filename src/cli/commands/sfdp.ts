import { InvalidArgumentError, type Command } from "commander";
import type { Chip, Timing } from "../../chips/chip.js";
import { parseSfdp, sfdp } from "../../driver/features/sfdp.js";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { hex, MIB, micro, size, table } from "../display.js";
import { about, reasonOf } from "../failure.js";
import { readInput } from "../files.js";
import { bytesOfHex, parseHexText } from "../formats/hex-text.js";
import type { Terminal } from "../terminal.js";

const MAX_TABLE = MIB;

interface Options extends JsonOption {
  jedecId?: number;
}

function parseJedecId(text: string): number {
  const bytes = bytesOfHex(text.replace(/^0x|\s/gi, ""));
  if (bytes?.length === 3) return bytes.readUintBE(0, 3);
  throw new InvalidArgumentError("Give three bytes of hex, such as ef4015.");
}

function tableIn(file: Buffer): Uint8Array {
  if (!file.length) throw new Error("the file is empty");
  if (file.toString("latin1", 0, 4) === "SFDP") return file;
  try {
    return parseHexText(file);
  } catch (cause) {
    throw new Error(`neither a binary SFDP table nor hex text: ${reasonOf(cause)}`, { cause });
  }
}

/** Leaves out what the driver only assumes, so that all that is shown comes from the table. */
function factsOf(chip: Chip) {
  const isTimed = chip.program !== sfdp.worstCase.program;
  const timeOf = ({ typical, max }: Timing) => (isTimed ? { typical, max } : undefined);
  return {
    size: chip.size,
    pageSize: chip.pageSize,
    addressBytes: chip.addressBytes ?? 3,
    program: { opcode: chip.program.opcode, time: timeOf(chip.program) },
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
  return table([
    ["Size", size(facts.size)],
    ["Address", size(facts.addressBytes)],
    [`Program ${size(facts.pageSize)}`, timed(facts.program)],
    ...facts.erases.map((erase) => [`Erase ${size(erase.size)}`, timed(erase)]),
    ...facts.reads.map((read) => [
      `Read ${read.lanes}`,
      command(read.opcode, `${read.dummyClocks} dummy clocks`),
    ]),
    ...(facts.quadEnableBit ? [["Quad enable", `S${facts.quadEnableBit}`]] : []),
    ["Deep power-down", stated(facts.deepPowerDown)],
    ["Software reset", stated(facts.softwareReset)],
  ]);
}

export function addSfdp(parent: Command, terminal: Terminal): void {
  parent
    .command("sfdp")
    .description("decode an SFDP table as the driver reads it")
    .argument("<file>", "the SFDP space from address 0, as binary or hex text")
    .option("--jedec-id <hex>", "the chip's ID, to check the size and settle QE", parseJedecId)
    .addOption(jsonOption())
    .addHelpText("after", examples("sfdp table.hex", "sfdp table.bin --jedec-id ef4015 --json"))
    .action((path: string, options: Options) => {
      const file = readInput(path, MAX_TABLE);
      const facts = factsOf(about(path, () => parseSfdp(tableIn(file), options.jedecId)));
      terminal.report(options, facts, describe(facts));
    });
}
