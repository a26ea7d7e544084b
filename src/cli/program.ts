import { Command, CommanderError } from "commander";
import { examples } from "./arguments.js";
import { addChips } from "./commands/chips.js";
import { addDemo } from "./commands/demo.js";
import { addEmulate } from "./commands/emulate.js";
import { addFiles } from "./commands/files.js";
import { addImageBuild } from "./commands/image-build.js";
import { addInspect } from "./commands/inspect.js";
import { addLogExport } from "./commands/log-export.js";
import { addLogPlot } from "./commands/log-plot.js";
import { addOtaInspect } from "./commands/ota-inspect.js";
import { addOtaPack } from "./commands/ota-pack.js";
import { addOtaStage } from "./commands/ota-stage.js";
import { addProbe } from "./commands/probe.js";
import { addRead } from "./commands/read.js";
import { addSettingsBuild } from "./commands/settings-build.js";
import { addSettingsDelete, addSettingsSet } from "./commands/settings-change.js";
import { addSettingsList } from "./commands/settings-list.js";
import { addSfdp } from "./commands/sfdp.js";
import { addWear } from "./commands/wear.js";
import { addWrite } from "./commands/write.js";
import { reasonOf } from "./failure.js";
import { packageVersion } from "./package.js";
import { Terminal, type Streams } from "./terminal.js";

const FAILED = 1;
const MISUSED = 2;

function createProgram(streams: Streams, terminal: Terminal): Command {
  const program = new Command("spi-nor")
    .description("Read and write SPI NOR chips and their dumps, build images, and emulate chips.")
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
  addProbe(program, terminal);
  addRead(program, terminal);
  addWrite(program, terminal);
  addInspect(program, terminal);

  const log = group("log", "export or plot the records of a log", "log export dump.bin");
  addLogExport(log, terminal);
  addLogPlot(log, terminal);

  const settings = group("settings", "list, change or build settings", "settings list dump.bin");
  addSettingsList(settings, terminal);
  addSettingsSet(settings, terminal);
  addSettingsDelete(settings, terminal);
  addSettingsBuild(settings, terminal);

  addFiles(program, terminal);
  addWear(program, terminal);

  const ota = group("ota", "pack or stage an update, or show the slots", "ota inspect dump.bin");
  addOtaPack(ota, terminal);
  addOtaStage(ota, terminal);
  addOtaInspect(ota, terminal);

  const image = group("image", "build a whole chip", "image build layout.json -o factory.bin");
  addImageBuild(image, terminal);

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
