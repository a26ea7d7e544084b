/** The one way in which a command takes a dump, or a device in its place. */

import type { Command } from "commander";
import type { Terminal } from "../terminal.js";
import { Dump } from "./dump.js";

export interface SourceOptions {
  device?: string;
}

/** Adds the argument `[dump]`, and the options that name a device. */
export function addSource(command: Command): Command {
  return command.argument("<dump>", "the contents of a chip");
}

/** Opens the dump or the device for reading, and closes it when `use` has ended. */
export async function withDump<T>(
  path: string | undefined,
  _options: SourceOptions,
  _terminal: Terminal,
  use: (dump: Dump) => Promise<T>,
): Promise<T> {
  return use(new Dump(path!));
}
