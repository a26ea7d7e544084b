import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { chipImageOf } from "../../dist/lib/src/cli/formats/dump/index.js";
import { describeWith } from "../judges/tool.js";
import { output, refused, savedForms, scratch, spiNor } from "./command.js";
import { logDump, noise, SECTOR } from "./dumps.js";
import {
  hexDump,
  hexOf,
  intelHex,
  printedRegion,
  rows,
  shown,
  spaced,
  sRecords,
  uf2,
} from "./forms.js";

/** With rows whose text reads as hex, as marks or as spaces, and rows that repeat. */
const CHIP = Buffer.concat([
  Buffer.from("1234 5678 abcd e" + "  12 34  56 78  " + "|ab| >cd< # // *" + "0123456789abcdef"),
  noise(960),
  Buffer.alloc(1024, 0xff),
  Buffer.alloc(1024),
  noise(1008, 2),
  Buffer.from("  12 34  56 78  "),
]);
const read = (contents, name) => chipImageOf(Buffer.from(contents), name);
const lines = (text, edit) => text.replace(/^.+$/gm, edit);
const withoutLine = (text, index) => text.split("\n").toSpliced(index, 1).join("\n");

const TEXTS = {
  "Intel HEX": intelHex(CHIP),
  "S-records": sRecords(CHIP),
  "a hex dump": hexDump(CHIP),
  "a printed region": printedRegion(CHIP),
  "hex text": rows(CHIP, 32, (row) => row.toString("hex")),
  base64: rows(CHIP, 64, (row) => row.toString("base64")),
  "an array": rows(CHIP, 16, (row) => row.join()),
};

const CAPTURES = {
  Espruino: (text) => `>dump(0, 4096)\r\n${lines(text, ">\r\x1b[J$&")}=undefined\r\n>`,
  "a prompt that is rubbed out": (text) => `>dump()\n${lines(text, ">\b \b$&")}>`,
  PuTTY: (text) =>
    `=~=~=~=~=~=~= PuTTY log 2025.01.02 10:00:00 =~=~=~=~=~=~=\n\x1b[1;32muart:~$ \x1b[mflash read 0 1000\n${text}done\n\x1b[1;32muart:~$ \x1b[m`,
  "minicom's times": (text) => lines(`boot ok\n${text}`, "[2025-01-02 10:00:00.123] $&"),
  "Arduino's times": (text) => lines(text, "10:00:00.123 -> $&"),
  "ESP-IDF": (text) => lines(text, "\x1b[0;32mI (312) flash: $&\x1b[0m"),
  "the noise of a restart": (text) => Buffer.from(`\0\xff\xe0\x8c\r\nready\r\n${text}`, "latin1"),
};

describe("cli: the forms of a dump", () => {
  const file = scratch();

  for (const [form, text] of Object.entries(TEXTS)) {
    it(`reads ${form}, as editors and terminals save it`, () => {
      const captures = Object.entries(CAPTURES).map(([name, capture]) => [name, capture(text)]);
      for (const [saved, contents] of [...Object.entries(savedForms(text)), ...captures]) {
        const image = read(contents);
        assert.deepEqual([image.form, image.bytes], [form, CHIP], saved);
      }
    });
  }

  const upper = (row) => spaced(row).toUpperCase();
  const words = (row) =>
    Buffer.from(row)
      .swap32()
      .toString("hex")
      .replace(/.{8}\B/g, "$& ");
  for (const [tool, text] of Object.entries({
    "Zephyr's shell": rows(CHIP, 16, (row, at) => {
      const [left, right] = [row.subarray(0, 8), row.subarray(8)];
      return `${hexOf(at, 8).toUpperCase()}: ${spaced(left)}  ${spaced(right)} |${shown(left)} ${shown(right)}|`;
    }),
    "U-Boot's md.l": `=> md.l 0 400\n${rows(CHIP, 16, (row, at) => `${hexOf(at, 8)}: ${words(row)}    ${shown(row)}`)}=> `,
    "PowerShell's Format-Hex": `   Path: C:\\dump.bin\n\n           ${upper(Buffer.from([...Array(16).keys()]))}\n\n${rows(CHIP, 16, (row, at) => `${hexOf(at, 8).toUpperCase()}   ${upper(row)}  ${shown(row)}`)}`,
    "ESP-IDF's hex dump of a buffer": rows(
      CHIP,
      16,
      (row, at) => `I (9) a: 0x${hexOf(0x3ffb4280 + at, 8)}   ${spaced(row)}  |${shown(row)}|`,
    ),
    "J-Link's mem": rows(CHIP, 16, (row, at) => `${hexOf(at, 8)} = ${upper(row)}`),
    "a sketch without leading zeros": rows(
      CHIP,
      16,
      (row, at) => `${at.toString(16)}: ${[...row].map((byte) => byte.toString(16)).join(" ")}`,
    ),
    "a sketch with decimal addresses": rows(CHIP, 16, (row, at) => `${at}: ${spaced(row)}`),
    "bytes with spaces": rows(CHIP, 16, upper),
    "Espruino's answer": `>btoa(flash.readSync(0, 4096))\n="${CHIP.toString("base64")}"\n>`,
    "btoa, after an assignment": `>a = read()\n=new Uint8Array([1, 2,  ... 3, 4])\n>print(btoa(a))\n${CHIP.toString("base64")}\n`,
    "an array on one line": `var data = new Uint8Array([${CHIP.join(", ")}]);\n`,
  })) {
    it(`reads what ${tool} prints`, () => assert.deepEqual(read(text).bytes, CHIP));
  }

  it("passes over the app's own lines where addresses show that nothing is lost", () => {
    for (const text of [hexDump(CHIP), printedRegion(CHIP)]) {
      const noisy = text.split("\n").toSpliced(5, 0, "temp 21.5", "42", "add: 1 more").join("\n");
      assert.deepEqual(read(noisy).bytes, CHIP);
    }
  });

  it("places data at its addresses, also where a processor maps the chip", () => {
    const piece = CHIP.subarray(0, 512);
    for (const write of [intelHex, sRecords, uf2, hexDump, printedRegion]) {
      for (const window of [0, 0x12000000, 0x90000000]) {
        const { bytes, given, addressed, notes } = read(write(piece, window + 0x11000));
        assert.deepEqual([given, addressed], [[{ offset: 0x11000, size: 512 }], true]);
        assert.ok(bytes.equals(Buffer.concat([Buffer.alloc(0x11000, 0xff), piece])));
        assert.equal(notes.length, window ? 1 : 0);
      }
    }
  });

  it("takes the last printing of a region, and several regions", () => {
    const first = withoutLine(printedRegion(noise(SECTOR)), 3);
    const { bytes } = read(first + printedRegion(CHIP) + printedRegion(CHIP, SECTOR));
    assert.deepEqual(bytes, Buffer.concat([CHIP, CHIP]));
  });

  it("takes a chip for binary, whatever is stored at its start", () => {
    for (const stored of [
      gzipSync(CHIP),
      uf2(CHIP),
      intelHex(CHIP),
      hexDump(CHIP),
      "\x7fELF",
      "PK\x03\x04",
    ]) {
      const chip = Buffer.alloc(16 * SECTOR, 0xff);
      chip.set(Buffer.from(stored));
      assert.equal(read(chip).form, "binary");
    }
    assert.equal(read("print(1);\n", "app.bin").form, "binary");
  });

  it("says when a name or a start is not what one would expect", () => {
    assert.equal(read(CHIP.toString("hex"), "key.bin").form, "binary");
    assert.match(read(hexDump(CHIP), "dump.bin").notes[0], /despite its name it is a hex dump/);
    assert.match(read(withoutLine(hexDump(CHIP), 0)).notes[0], /first lines may be missing/);
  });

  it("gives the same records in each form", async () => {
    const { dump } = await logDump(
      [1, 2, 3].map((n) => [n, { n }]),
      2,
    );
    const expected = await output("log", "export", file("dump.bin", dump));
    for (const contents of [
      intelHex(dump),
      hexDump(dump),
      gzipSync(dump),
      gzipSync(sRecords(dump)),
    ]) {
      assert.deepEqual(await spiNor(["log", "export", file("dump", contents)]), {
        status: 0,
        stdout: expected,
        stderr: "",
      });
    }
  });

  const changed = (text, at) =>
    `${text.slice(0, at)}${text[at] === "1" ? "2" : "1"}${text.slice(at + 1)}`;
  for (const [what, reason, contents] of [
    ["a lost row", /line 4: address 00000040 does not follow/, withoutLine(hexDump(CHIP), 3)],
    ["a lost piece", /"@512" .* missing or garbled/, withoutLine(printedRegion(CHIP), 3)],
    ["a lost last piece", /"@3840" .* missing/, withoutLine(printedRegion(CHIP), 16)],
    ["a garbled piece", /"@0" .* missing or garbled/, changed(printedRegion(CHIP), 60)],
    ["a region without its start", /"@flash", is missing/, withoutLine(printedRegion(CHIP), 0)],
    ["a garbled S-record", /line 1 fails its checksum/, changed(sRecords(CHIP), 20)],
    ["S-records that are cut short", /no closing S-record/, withoutLine(sRecords(CHIP), 256)],
    [
      "a first record without its colon",
      /line 1 is not an Intel HEX/,
      intelHex(CHIP, 0x10000).slice(1),
    ],
    ["UF2 that is cut short", /has 15 of its 16 UF2 blocks/, uf2(CHIP).subarray(0, -512)],
    [
      "hex that lost a byte",
      /line 2 has 31 bytes where line 1 has 32/,
      TEXTS["hex text"].replace(/\n../, "\n"),
    ],
    ["hex that lost its start", /line 1 is shorter/, TEXTS["hex text"].slice(60)],
    [
      "hex with a message in it",
      /line 2 is not hex text/,
      TEXTS["hex text"].replace("\n", "\nlow battery\n"),
    ],
    [
      "words of no known order",
      /order of the bytes/,
      rows(CHIP, 16, (row, at) => `0x${hexOf(at, 8)}: ${words(row)}`),
    ],
    ["an open repeat", /no address follows "\*"/, `${hexDump(CHIP)}*\n`],
    [
      "a shortened array",
      /left out most of the array/,
      "=new Uint8Array([1, 2, 3, 4, 5,  ... 255, 255])\n>",
    ],
    ["ELF", /an ELF file; convert it: objcopy -O binary/, "\x7fELF\x01\x01\x01\0\0\0"],
    ["ZIP", /a ZIP archive; unpack it/, "PK\x03\x04\x14\0\0\0"],
    ["gzip that is cut short", /gzip file that cannot be unpacked/, gzipSync(CHIP).subarray(0, 99)],
    ["TI-TXT", /TI-TXT .* srec_cat/, `@0000\n${rows(CHIP, 16, spaced)}q\n`],
    [
      "a dump that PowerShell redirected",
      /PowerShell's > ruins/,
      Buffer.from(`\ufeff${CHIP.toString("latin1")}\r\n`, "utf16le"),
    ],
    ["other text", /it is text, but not Intel HEX/, "id,time\n1,2\n"],
  ]) {
    it(`names ${what}`, () => refused(reason, "inspect", file("dump", contents)));
  }

  it("never misreads a form with addresses that has lost a line", () => {
    const forms = fc.constantFrom(hexDump(CHIP), printedRegion(CHIP));
    const property = fc.property(forms, fc.integer({ min: 1, max: 15 }), (text, line) => {
      assert.throws(() => read(withoutLine(text, line)), /missing/);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });
});

for (const [tool, ...commands] of [
  ["xxd", "", "-u", "-g1", "-g4", "-e", "-a", "-c 32", "-c 8", "-p", "-i"],
  ["hexdump", "", "-C", "-Cv", "-x"],
  ["od", "-x", "-Ax -tx1", "-Ad -tx1z", "-tx4", "-An -v -tx1"],
  ["base64", "", "-w0"],
]) {
  describeWith(tool, (path) => {
    const file = scratch();
    it("prints dumps that are read back whole", () => {
      for (const options of commands) {
        const whole = /-e|-tx4/.test(options);
        for (const bytes of [
          CHIP,
          Buffer.concat([Buffer.alloc(64, 0xff), CHIP]),
          ...(whole ? [] : [CHIP.subarray(0, 1003)]),
        ]) {
          const text = execFileSync(path, [
            ...options.split(" ").filter(Boolean),
            file("dump.bin", bytes),
          ]);
          assert.ok(read(text).bytes.equals(bytes), `${options}, ${bytes.length} bytes`);
        }
      }
    });
    if (tool !== "od") return;
    it("is told to print hex", () => {
      for (const options of [[], ["-b"], ["-tu1"]]) {
        const text = execFileSync(path, [...options, file("dump.bin", CHIP)]);
        assert.throws(() => read(text), /dump it in bytes of hex/, `${options}`);
      }
    });
  });
}

describeWith("objcopy", (path) => {
  const file = scratch();
  for (const [target, name] of [
    ["ihex", "a.hex"],
    ["srec", "a.srec"],
  ]) {
    it(`agrees on ${name} in both directions`, async () => {
      const build = ["settings", "build", file("a.json", '{"a":1}'), "--size", "128K", "-o"];
      for (const image of [name, "a.bin"]) await output(...build, file(image));
      const bytes = readFileSync(file("a.bin"));
      execFileSync(path, ["-I", target, "-O", "binary", file(name), file("b.bin")]);
      assert.ok(readFileSync(file("b.bin")).equals(bytes));
      execFileSync(path, ["-I", "binary", "-O", target, file("a.bin"), file(name)]);
      assert.ok(read(readFileSync(file(name))).bytes.equals(bytes));
    });
  }
});
