import { existsSync } from "node:fs";
import type { Command } from "commander";
import { sameBytes } from "../../common/bytes.js";
import type { Chip } from "../../chips/chip.js";
import { EmulatedChip } from "../../emulator/index.js";
import {
  examples,
  jsonOption,
  parseBuiltInChip,
  wholeNumber,
  type JsonOption,
} from "../arguments.js";
import { number, size } from "../display.js";
import { toJson } from "../escape.js";
import { checkOutputs, readInput, writeOutput } from "../files.js";
import { outputForm } from "../outputs.js";
import { HOST, serve } from "../serprog/server.js";
import type { Terminal } from "../terminal.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

interface Options extends JsonOption {
  chip: Chip;
  port: number;
  image?: string;
}

/** A file of another size is probably not meant for this chip, and would be overwritten. */
function loadImage(path: string, chip: Chip): Uint8Array {
  const image = readInput(path);
  if (image.length === chip.size) return image;
  throw new Error(`${path} has ${size(image.length)}, but the ${chip.name} has ${size(chip.size)}`);
}

/** One line for each kind: a probe for an unknown chip tries dozens of undefined opcodes. */
function reportBreaches(chip: EmulatedChip, terminal: Terminal): void {
  const breaches = chip.breaches.splice(0);
  for (const kind of new Set(breaches.map((breach) => breach.kind))) {
    const [first, ...rest] = breaches.filter((breach) => breach.kind === kind);
    const more = rest.length ? ` (and ${number(rest.length)} more)` : "";
    terminal.warn(`datasheet breach, ${kind}: ${first.message}${more}`);
  }
}

async function emulate(options: Options, terminal: Terminal): Promise<void> {
  const path = options.image;
  checkOutputs([path], []);
  if (path) outputForm(path, ["binary"]);
  let saved = path && existsSync(path) ? loadImage(path, options.chip) : undefined;
  const chip = new EmulatedChip(options.chip.name, { image: saved });

  let busyUntil = 0;
  chip.onOperation = ({ duration }) => (busyUntil = chip.clock.now() + duration);
  const save = () => {
    // The chip still has power, so it finishes what the client started.
    chip.clock.advance(Math.max(Math.ceil(busyUntil - chip.clock.now()), 0));
    const contents = chip.peek(0, chip.size);
    if (path && !(saved && sameBytes(saved, contents))) writeOutput(path, contents);
    saved = contents;
  };

  const onListening = (port: number) => {
    save();
    // One line, so that a script can read the port while the service runs on.
    const line = options.json
      ? toJson({ chip: chip.name, host: HOST, port })
      : `Serving an emulated ${chip.name}. Connect with: flashrom -p serprog:ip=${HOST}:${port}`;
    terminal.print([line]);
  };
  const onRelease = () => {
    save();
    reportBreaches(chip, terminal);
  };

  const stopper = new AbortController();
  const stop = () => stopper.abort();
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    await serve(chip, { port: options.port, signal: stopper.signal, onListening, onRelease });
  } finally {
    for (const signal of SIGNALS) process.off(signal, stop);
  }
}

export function addEmulate(parent: Command, terminal: Terminal): void {
  parent
    .command("emulate")
    .description(`serve an emulated chip to flashrom or --device, over serprog on ${HOST}`)
    .requiredOption("--chip <name>", "one of `spi-nor chips`", parseBuiltInChip)
    .requiredOption("--port <number>", "the TCP port; 0 picks a free one", wholeNumber(0, 65535))
    .option("--image <file>", "keep the chip's contents in this file, which is changed")
    .addOption(jsonOption())
    .addHelpText("after", examples("emulate --chip LE25S161 --port 5566 --image chip.bin"))
    .action((options: Options) => emulate(options, terminal));
}
