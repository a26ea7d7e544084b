import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readSavedTable } from "../../dist/lib/src/cli/formats/sfdp/index.js";
import { tablePath } from "../support/sfdp-tables.js";
import { json, MAIN, refused, savedForms, scratch } from "./command.js";
import { sfdpOf } from "./dumps.js";

/** It has equal lines, and text that looks like a comment, a mark and hex. */
const table = Buffer.from(sfdpOf("LE25S161").subarray(0, 256));
table.write("ab  cd #|{,}//><", 0xd0, "latin1");
const basic = table.subarray(0x40, 0x80);

const digits = (value, width, radix = 16) => value.toString(radix).padStart(width, "0");
const pieces = (bytes, size) =>
  Array.from({ length: bytes.length / size }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
const inOrder = (row, size) => pieces(row, size).map((word) => word.toString("hex"));
const numbers = (row, size, width, radix) =>
  pieces(row, size).map((word) => digits(word.readUIntLE(0, size), width, radix));
const asText = (row) => row.toString("latin1").replace(/[^ -~]/g, ".");

/** A dump in which, as in hexdump and od, a `*` stands for repeats and an address ends it. */
function squeezed(address, format) {
  const lines = pieces(table, 16).flatMap((row, i, rows) => {
    const repeats = (back) => i >= back && row.equals(rows[i - back]);
    if (repeats(1)) return repeats(2) ? [] : ["*"];
    return [`${address(16 * i)} ${format(row)}`];
  });
  return [...lines, address(table.length), ""].join("\n");
}

const lined = (bytes, format) => pieces(bytes, 16).map(format).join("\n") + "\n";
const halves = (row) => pieces(row, 8).map((half) => inOrder(half, 1).join(" "));
const octal = (at) => digits(at, 7, 8);

const FORMS = {
  "a shell's capture": `uart:~$ flash sfdp\n${lined(table, (row) => `[10:00:00] ${inOrder(row, 1).join(" ")}`)}uart:~$ `,
  xxd: lined(
    table,
    (row, i) => `${digits(16 * i, 8)}: ${inOrder(row, 2).join(" ")}  ${asText(row)}`,
  ),
  "xxd -e": lined(
    table,
    (row, i) => `${digits(16 * i, 8)}: ${numbers(row, 4, 8).join(" ")}  ${asText(row)}`,
  ),
  "hexdump -C": squeezed(
    (at) => digits(at, 8),
    (row) => ` ${halves(row).join("  ")}  |${asText(row)}|`,
  ),
  hexdump: squeezed(
    (at) => digits(at, 7),
    (row) => numbers(row, 2, 4).join(" "),
  ),
  od: squeezed(octal, (row) => numbers(row, 2, 6, 8).join(" ")),
  "od -b": squeezed(octal, (row) => numbers(row, 1, 3, 8).join(" ")),
  "od -tx1z": squeezed(octal, (row) => `${inOrder(row, 1).join(" ")}  >${asText(row)}<`),
  "od -Ad -tu1": squeezed(
    (at) => digits(at, 7, 10),
    (row) => [...row].map((byte) => `${byte}`.padStart(3)).join(" "),
  ),
  "a paste from a terminal": `$ xxd -p sfdp\n${lined(table, (row) => `\x1b[32m${row.toString("hex")}\x1b[0m`)}$\n`,
  "a C array": `#include <stdint.h>\n/* SFDP, {saved, once} */\nconst uint8_t sfdp[256] = {\n${lined(
    table,
    (row) => `  ${inOrder(row, 1).map((byte) => `0x${byte}`)}, // row`,
  )}};\nint sfdp_len = 256;\n`,
  "an array of DWORDs": `uint32_t t[] = { ${numbers(table, 4, 8).map((word) => `0x${word}UL`)} };`,
  "a list in decimal": `new Uint8Array([${[...table].join(", ")}])`,
};

const devicetree = (label) => `${label}: flash@0 {
  #address-cells = <1>;
  compatible = "jedec,spi-nor";
  jedec-id = [62 16 15];
  sfdp-bfp = [\n${lined(basic, (row) => `    ${inOrder(row, 1).join(" ")}`)}  ];
};\n`;

describe("cli: the forms of an SFDP table", () => {
  const file = scratch();

  for (const [form, text] of Object.entries(FORMS)) {
    it(`reads every byte of ${form}, however it was saved`, () => {
      for (const [saved, contents] of Object.entries(savedForms(text))) {
        assert.deepEqual(readSavedTable(Buffer.from(contents), 4096).bytes, table, saved);
      }
    });
  }

  it("reads a basic table alone, and a devicetree's ID with it", async () => {
    const expected = await json("sfdp", file("a", table));
    assert.deepEqual(await json("sfdp", file("a", devicetree("a"))), expected);
    assert.deepEqual(await json("sfdp", file("a", basic.toString("hex"))), expected);
    file("a", devicetree("a").replace("62 16 15", "62 16 16"));
    await refused(/density for this ID/, "sfdp", file("a"));
    assert.deepEqual(await json("sfdp", file("a"), "--jedec-id", "621615"), expected);
  });

  it("reads standard input", async () => {
    const expected = await json("sfdp", file("a", table));
    for (const input of [table, FORMS.xxd]) {
      const printed = execFileSync(process.execPath, [MAIN, "sfdp", "-", "--json"], { input });
      assert.deepEqual(JSON.parse(printed), expected);
    }
  });

  it("says why a form is ambiguous or broken", async () => {
    const xxd = FORMS.xxd.split("\n");
    const row = inOrder(table.subarray(0, 16), 1).join(" ");
    const cases = [
      [/line 2: without addresses "\*" could stand for any number/, `${row}\n*\n${row}`],
      [/line 2: no address follows "\*"/, `000000 ${row}\n*\n`],
      [/addresses could be octal or hex/, `000000 ${row}\n*\n000100\n`],
      [/line 3: address 00000030 does not follow/, xxd.toSpliced(2, 1).join("\n")],
      [/line 3: address ffffff0 does not follow/, `000000 ${row}\n*\nffffff0\n`],
      [/line 1: the dump starts at 00000040/, xxd.slice(4).join("\n")],
      [/line 2 does not start with an address/, xxd.toSpliced(1, 0, "--More--").join("\n")],
      [/lines 5 and 16 each have an sfdp-bfp/, devicetree("a") + devicetree("b")],
      [/lines 1 and 2 each have an array/, "a = {1, 2};\nb = {3, 4};"],
      [/line 2: "0x1g" is not hex bytes/, "a = {0x53,\n0x1g};"],
      [/no SFDP signature .* byte order/, numbers(basic, 4, 8).join(" ")],
    ];
    for (const [reason, text] of cases) await refused(reason, "sfdp", file("a", text));
  });

  it("reads what the real tools wrote", async function () {
    const folder = tablePath(this, ".");
    const expected = await json("sfdp", join(folder, "more/W25Q32JV.hex"));
    for (const name of readdirSync(join(folder, "forms"))) {
      assert.deepEqual(await json("sfdp", join(folder, "forms", name)), expected, name);
    }
  });
});
