// Keeps a count of its starts in a JSON file, and adds a line to a CSV file at each of them.
// Wiring, and a warning on voltage: ../wiring*.js.

import { partition } from "spi-nor";
import { connect } from "spi-nor/moddable";
import { fileStorage } from "spi-nor/moddable/files";
import wiring from "wiring";

function readText(directory, path) {
  const file = directory.openFile({ path });
  const text = String.fromArrayBuffer(file.read(file.status().size, 0));
  file.close();
  return text;
}

/** The text goes after what the file has, or with mode "w" in its place. */
function writeText(directory, path, text, mode) {
  const file = directory.openFile({ path, mode });
  try {
    file.write(text, file.status().size);
  } finally {
    file.close();
  }
}

export default async function () {
  const flash = await connect(wiring);
  const files = fileStorage(partition(flash, 0x20000, 0x20000));

  // A power cut just after a file was created leaves it empty.
  const state = files.status("state.json").size ? JSON.parse(readText(files, "state.json")) : {};
  state.starts = (state.starts ?? 0) + 1;
  writeText(files, "state.json", JSON.stringify(state), "w");

  files.createDirectory("history");
  const history = files.openDirectory({ path: "history" });
  const mode = history.status("starts.csv").isFile() ? "r+" : "w";
  writeText(history, "starts.csv", `${state.starts},${flash.chip.name}\n`, mode);

  for (const name of history) trace(readText(history, name));
  trace(`${state.starts} starts\n`);
}
