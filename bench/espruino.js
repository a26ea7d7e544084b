import * as chips from "spi-nor/chips";
import { exampleCode } from "../test/engines/espruino-board/example.js";
import { moduleCode, storageFilesFor } from "../test/engines/espruino-modules.js";
import { against, benchBoard } from "./espruino-board.js";
import { figure, section } from "./report.js";

const DRIVER_BYTES = { target: 10240, atMost: 18432 };
/** An nRF52 board has 40,960. The rest is for the files' headers, the example, and a 4 KiB app. */
const STORAGE_BYTES = { logger: 39900, loader: 35500 };
const OTHER_MODULES = ["Partition", "Storage", "Journal", "Log", "Settings", "Ota"];
const sizeOf = (name) => moduleCode(`SpiNor${name}`).length;

function benchSizes() {
  section("Espruino: minified size");
  for (const chip of Object.keys(chips))
    against(`SpiNor + ${chip}`, sizeOf("") + sizeOf(chip), "bytes", DRIVER_BYTES);
  for (const name of OTHER_MODULES) figure(`SpiNor${name}`, sizeOf(name), "bytes");
  for (const [example, atMost] of Object.entries(STORAGE_BYTES)) {
    const files = Object.values(storageFilesFor(exampleCode(`espruino/${example}.js`)));
    figure(`the modules of ${example}.js, for Storage`, Buffer.concat(files).length, "bytes", {
      atMost,
    });
  }
}

export async function benchEspruino(w25 = process.env.ESPRUINO_W25) {
  benchSizes();
  await benchBoard({ w25 });
}
