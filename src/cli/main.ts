#!/usr/bin/env node
import { run } from "./program.js";

// A reader that has seen enough, as `head` has, is no failure, and files must still be written.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  if (!process.exitCode) process.stderr.write(`spi-nor: cannot print: ${error.message}\n`);
  process.exitCode = 1;
});
process.stderr.on("error", () => {});

const status = await run(process.argv.slice(2), process);
if (status) process.exitCode = status;
