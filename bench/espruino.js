import * as chips from "spi-nor/chips";
import { moduleCode } from "../test/engines/espruino-modules.js";
import { benchBoard } from "./espruino-board.js";
import { figure, section } from "./report.js";

const DRIVER_BYTES = 10240;
const OTHER_MODULES = ["Partition", "Storage", "Journal", "Log", "Settings", "Ota"];
const sizeOf = (name) => moduleCode(`SpiNor${name}`).length;

function benchSizes() {
  section("Espruino: minified size");
  for (const chip of Object.keys(chips))
    figure(`SpiNor + SpiNor${chip}`, sizeOf("") + sizeOf(chip), "bytes", { atMost: DRIVER_BYTES });
  for (const name of OTHER_MODULES) figure(`SpiNor${name}`, sizeOf(name), "bytes");
}

export async function benchEspruino(w25 = process.env.ESPRUINO_W25) {
  benchSizes();
  await benchBoard({ w25 });
}
