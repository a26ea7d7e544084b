import type { Command } from "commander";
import { examples } from "../arguments.js";
import type { Terminal } from "../terminal.js";
import { addFilesBuild } from "./files-build.js";
import { addFilesExtract, addFilesList } from "./files-read.js";

export function addFiles(parent: Command, terminal: Terminal): void {
  const files = parent
    .command("files")
    .description("list or extract the files in a littlefs, or build one from a folder")
    .addHelpText(
      "after",
      examples("files list dump.bin", "files build www --size 512K -o www.bin"),
    );
  addFilesList(files, terminal);
  addFilesExtract(files, terminal);
  addFilesBuild(files, terminal);
}
