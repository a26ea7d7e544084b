import { readFileSync } from "node:fs";

const LOADABLE = 1;
const SYMBOL_TABLE = 2;
const FUNCTION = 2;

/** The contents and the symbols of a 32-bit, little-endian ELF file. */
export class Elf {
  #byName;
  #byAddress = new Map();

  constructor(path) {
    const file = readFileSync(path);
    if (file.toString("latin1", 0, 6) !== "\x7fELF\x01\x01")
      throw new Error(`${path} is not the ELF file of a 32-bit firmware`);
    const table = (start, count, size) =>
      Array.from({ length: count }, (_, row) =>
        Array.from({ length: size / 4 }, (_, word) =>
          file.readUInt32LE(start + row * size + 4 * word),
        ),
      );

    this.segments = table(file.readUInt32LE(28), file.readUInt16LE(44), 32)
      .filter(([type, , , , length]) => type === LOADABLE && length)
      .map(([, at, , address, length]) => ({ address, bytes: file.subarray(at, at + length) }));

    const sections = table(file.readUInt32LE(32), file.readUInt16LE(48), 40);
    const symbols = sections.find(([, type]) => type === SYMBOL_TABLE);
    if (!symbols) throw new Error(`${path} has been stripped of its symbols`);
    const [, , , , start, length, namesSection] = symbols;
    const names = file.subarray(sections[namesSection][4]);
    this.symbols = table(start, length / 16, 16).map(([name, value, size, info]) => ({
      // The optimiser adds endings such as .constprop.0.
      name: names.toString("latin1", name, names.indexOf(0, name)).replace(/\.(?!c\.).*/, ""),
      address: (info & 0xf) === FUNCTION ? value & ~1 : value,
      size,
    }));
    this.#byName = new Map(this.symbols.map((symbol) => [symbol.name, symbol]));
  }

  /** The first of these symbols that the firmware has. */
  symbol(...names) {
    const found = names.map((name) => this.#byName.get(name)).find(Boolean);
    if (!found) throw new Error(`the firmware has no symbol ${names.join(" or ")}`);
    return found;
  }

  nameAt(address) {
    const holds = (symbol) => address >= symbol.address && address < symbol.address + symbol.size;
    if (!this.#byAddress.has(address)) this.#byAddress.set(address, this.symbols.find(holds)?.name);
    return this.#byAddress.get(address);
  }
}
