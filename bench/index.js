/** `npm run bench [-- path/to/W25.js]`. docs/figures.md has the method. */

import { benchDriver } from "./driver.js";
import { benchEspruino } from "./espruino.js";
import { benchFiles } from "./files.js";
import { benchPico } from "./pico.js";
import { benchPicoLite } from "./pico-lite.js";
import { benchRom } from "./rom.js";
import { benchStorage } from "./storage.js";
import { benchXs } from "./xs.js";

await benchDriver();
await benchStorage();
await benchXs();
await benchPico();
await benchPicoLite();
benchRom();
benchFiles();
await benchEspruino(process.argv[2]);
