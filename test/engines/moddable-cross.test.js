/**
 * Compiles all of the package's C for Espressif's processors, against the SDK's own headers for
 * them. The ESP-IDF's and Arduino's headers under those are stood in for, and nothing is linked.
 */

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { need, run, SDK } from "./sdk-tools.js";
import { inProject } from "./xs-runner.js";

const XTENSA = ["xtensa-lx106-elf-gcc", "-mlongcalls"];
const RISC_V = [
  "riscv64-unknown-elf-gcc",
  "--specs=picolibc.specs",
  "-march=rv32imc",
  "-mabi=ilp32",
];

/** The compiler, the SDK's name for the platform, and its number for the kind of ESP32. */
const CHIPS = {
  "Xtensa, as an ESP8266": [XTENSA, "esp"],
  "Xtensa, as an ESP32": [XTENSA, "esp32", 1],
  "RISC-V, as an ESP32-C3": [RISC_V, "esp32", 4],
};

const VENDOR_HEADERS = `Arduino driver/gpio driver/spi_master esp_partition freertos/FreeRTOS
  freertos/task lwip/inet lwip/netdb`.split(/\s+/);
/** What the SDK's own headers take from those. */
const VENDOR_TYPES = `#include "vendor.h"
  typedef void *QueueHandle_t, *QueueSetHandle_t, *esp_partition_t;
  #define ICACHE_RAM_ATTR
  #define ICACHE_FLASH_ATTR\n`;

const SOURCES = fs
  .readdirSync(inProject("targets/moddable"), { recursive: true })
  .filter((path) => /\.[ch]$/.test(path))
  .map((path) => inProject(`targets/moddable/${path}`));
const SHIPPED = fs
  .readdirSync(inProject("dist/moddable/native"))
  .map((name) => inProject(`dist/moddable/native/${name}`));

describe("the package's C", function () {
  this.timeout(120e3);
  // The copies in dist have the kernel beside the port, as a build does.
  const files = [...SHIPPED, ...SOURCES.filter((path) => !path.includes("/moddable/native/"))];
  let folder;

  before(() => {
    folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
    const write = (name, text) => {
      fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
      fs.writeFileSync(join(folder, name), text);
    };
    for (const name of VENDOR_HEADERS) write(`${name}.h`, '#include "types.h"\n');
    write("types.h", `#pragma once\n${VENDOR_TYPES}`);
    write("mc.defines.h", "");
    const ids = new Set(
      files.flatMap((path) => fs.readFileSync(path, "utf8").match(/xsID_\w+/g) ?? []),
    );
    write("mc.xs.h", `#pragma once\nenum { ${[...ids]} };\n`);
  });
  after(() => fs.rmSync(folder, { recursive: true }));

  for (const [title, [[compiler, ...flags], platform, esp32]] of Object.entries(CHIPS)) {
    it(`compiles without a warning for ${title}`, function () {
      need(this, compiler);
      const sdk = [
        "xs/includes",
        "xs/platforms/esp",
        "xs/platforms/mc",
        `modules/pins/spi/${platform}`,
      ];
      const sources = files.filter((path) => path.endsWith(".c"));
      assert.ok(sources.length > 10);
      const options = [
        ...flags,
        ..."-c -std=gnu99 -Wall -Wcast-align -Werror -D__ets__".split(" "),
        ...(esp32 ? [`-DESP32=${esp32}`] : []),
        ...sdk.map((path) => `-isystem${SDK}/${path}`),
        `-isystem${folder}`,
        `-isystem${inProject("test/engines/sdk-spi/host")}`,
      ];
      assert.equal(run(compiler, [...options, ...sources], { cwd: folder }), "");
    });
  }
});
