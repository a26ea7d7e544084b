import { Command, CommanderError } from "commander";
import { examples } from "./arguments.js";
import { addChips } from "./commands/chips.js";
import { addDemo } from "./commands/demo.js";
import { addEmulate } from "./commands/emulate.js";
import { addInspect } from "./commands/inspect.js";
import { addLogExport } from "./commands/log-export.js";
import { addLogPlot } from "./commands/log-plot.js";
import { addOtaInspect } from "./commands/ota-inspect.js";
import { addOtaPack } from "./commands/ota-pack.js";
import { addSettingsBuild } from "./commands/settings-build.js";
import { addSettingsList } from "./commands/settings-list.js";
import { addSfdp } from "./commands/sfdp.js";
import { addWear } from "./commands/wear.js";
import { reasonOf } from "./failure.js";
import { packageVersion } from "./package.js";
import { Terminal, type Streams } from "./terminal.js";

const FAILED = 1;
const MISUSED = 2;

function createProgram(streams: Streams, terminal: Terminal): Command {
  const program = new Command("spi-nor")
    .description("Read flash dumps, build images, and emulate SPI NOR chips.")
    .version(packageVersion())
    // Leaves --version after `ota pack` to that command.
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: (text) => streams.stdout.write(text),
      writeErr: (text) => streams.stderr.write(text),
      outputError: (text) => terminal.warn(text.replace("error: ", "").trim().replace(/\n/g, " ")),
    })
    .addHelpText("after", examples("demo --save dump.bin", "inspect dump.bin", "help wear"));
  const group = (name: string, description: string, ...lines: string[]) =>
    program
      .command(name)
      .description(description)
      .addHelpText("after", examples(...lines));

  addDemo(program, terminal);
  addChips(program, terminal);
  addSfdp(program, terminal);
  addInspect(program, terminal);

  const log = group("log", "export or plot the records of a log", "log export dump.bin");
  addLogExport(log, terminal);
  addLogPlot(log, terminal);

  const settings = group("settings", "list settings, or build an image", "settings list dump.bin");
  addSettingsList(settings, terminal);
  addSettingsBuild(settings, terminal);

  addWear(program, terminal);

  const ota = group("ota", "pack an update, or show the slots of a dump", "ota inspect dump.bin");
  addOtaPack(ota, terminal);
  addOtaInspect(ota, terminal);

  addEmulate(program, terminal);
  return program;
}

/** Runs one command line, and gives its exit status. */
export async function run(args: string[], streams: Streams): Promise<number> {
  const terminal = new Terminal(streams);
  try {
    await createProgram(streams, terminal).parseAsync(args, { from: "user" });
    return 0;
  } catch (failure) {
    if (failure instanceof CommanderError) return failure.exitCode ? MISUSED : 0;
    terminal.warn(reasonOf(failure));
    return FAILED;
  }
}
