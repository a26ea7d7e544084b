/** `settings set` and `settings delete`. */

import { Option, type Command } from "commander";
import { openSettings, type Value } from "../../storage/settings/index.js";
import { examples } from "../arguments.js";
import { storeSettings } from "../changes/settings.js";
import { addTarget, changeStore, type TargetOptions } from "../changes/target.js";
import { shorten } from "../display.js";
import { nameOf } from "../dump/dump.js";
import { NATIVE } from "../dump/memory-region.js";
import { showValue } from "../dump/settings.js";
import { bytesOfHex } from "../formats/hex-text.js";
import type { Terminal } from "../terminal.js";

const LONGEST_SHOWN = 60;

interface SetOptions extends TargetOptions {
  hex?: boolean;
}

const brief = (value: Value) => shorten(showValue(value), LONGEST_SHOWN);

function valueOf(text: string, options: SetOptions, command: Command): Value {
  if (!options.hex) return text;
  const bytes = bytesOfHex(text.replace(/^0x|\s/gi, ""));
  return bytes || command.error("with --hex, the value must be whole bytes of hex, as 00ff");
}

async function set(
  key: string,
  value: Value,
  path: string | undefined,
  options: TargetOptions,
  terminal: Terminal,
): Promise<void> {
  const { found, before } = await changeStore(path, options, terminal, {
    kinds: ["settings"],
    async rehearse({ region }) {
      const before = await (await openSettings(region, NATIVE)).get(key);
      await storeSettings(region, new Map([[key, value]]));
      return { before };
    },
  });
  const was = before === undefined ? "" : `; it was ${brief(before)}`;
  terminal.report(options, { offset: found.offset, key, replaced: before !== undefined }, [
    `${nameOf(found)}: ${key} is ${brief(value)}${was}`,
  ]);
}

/** A key that is not there is no failure, so that the command can be run again. */
async function remove(
  key: string,
  path: string | undefined,
  options: TargetOptions,
  terminal: Terminal,
): Promise<void> {
  const { found, deleted } = await changeStore(path, options, terminal, {
    kinds: ["settings"],
    async rehearse({ region, steps }) {
      const settings = await openSettings(region, NATIVE);
      const before = await settings.get(key);
      if (before === undefined) {
        // Not even a repair that opening has made.
        steps.length = 0;
        return { deleted: false };
      }
      await settings.delete(key);
      return { deleted: true, loss: `the setting ${key} (${brief(before)})` };
    },
  });
  terminal.report(options, { offset: found.offset, key, deleted }, [
    `${nameOf(found)}: ${deleted ? `${key} is deleted` : `there is no ${key}`}`,
  ]);
}

export function addSettingsSet(parent: Command, terminal: Terminal): void {
  const command = parent
    .command("set")
    .description("change one setting, on a device or in an image file")
    .argument("<key>")
    .argument("<value>", "stored as text, so getJSON reads 60000, true or [5,35] as such")
    .addOption(new Option("--hex", "the value is bytes, in hex"));
  addTarget(command)
    .addHelpText(
      "after",
      examples(
        "settings set interval 60000 --device /dev/ttyACM0",
        "settings set calibration 019aff38 --hex factory.bin",
        "settings set name probe-7 --offset 0 --size 8K --device COM3",
      ),
    )
    .action((key: string, text: string, path: string | undefined, options: SetOptions) =>
      set(key, valueOf(text, options, command), path, options, terminal),
    );
}

export function addSettingsDelete(parent: Command, terminal: Terminal): void {
  addTarget(parent.command("delete").argument("<key>"))
    .description("remove one setting, on a device or in an image file")
    .addHelpText("after", examples("settings delete interval --device /dev/ttyACM0"))
    .action((key: string, path: string | undefined, options: TargetOptions) =>
      remove(key, path, options, terminal),
    );
}
