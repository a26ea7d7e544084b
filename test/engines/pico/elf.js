/** The little of a 32-bit ELF file that the board needs. */

const LOADED_SEGMENT = 1;
const SYMBOL_TABLE = 2;
const FUNCTION = 2;
const SYMBOL_SIZE = 16;

function table(bytes, offset, entrySize, count) {
  return Array.from({ length: count }, (_, i) => bytes.subarray(offset + i * entrySize));
}

function readSegments(bytes) {
  return table(bytes, bytes.readUInt32LE(28), bytes.readUInt16LE(42), bytes.readUInt16LE(44))
    .filter((header) => header.readUInt32LE(0) === LOADED_SEGMENT && header.readUInt32LE(16))
    .map((header) => ({
      address: header.readUInt32LE(12),
      bytes: bytes.subarray(header.readUInt32LE(4)).subarray(0, header.readUInt32LE(16)),
    }));
}

function readSymbols(bytes) {
  const sections = table(
    bytes,
    bytes.readUInt32LE(32),
    bytes.readUInt16LE(46),
    bytes.readUInt16LE(48),
  ).map((header) => ({
    type: header.readUInt32LE(4),
    offset: header.readUInt32LE(16),
    size: header.readUInt32LE(20),
    link: header.readUInt32LE(24),
  }));
  const symbols = sections.find(({ type }) => type === SYMBOL_TABLE);
  if (!symbols) throw new Error("the firmware has been stripped of its symbols");
  const names = bytes.subarray(sections[symbols.link].offset);
  return table(bytes, symbols.offset, SYMBOL_SIZE, symbols.size / SYMBOL_SIZE).map((entry) => {
    const nameAt = entry.readUInt32LE(0);
    const isFunction = (entry[12] & 0xf) === FUNCTION;
    return {
      name: names.toString("latin1", nameAt, names.indexOf(0, nameAt)),
      // Bit 0 of a function's address only says that it is Thumb code.
      address: isFunction ? entry.readUInt32LE(4) & ~1 : entry.readUInt32LE(4),
      size: entry.readUInt32LE(8),
      isFunction,
    };
  });
}

export class Elf {
  constructor(bytes) {
    if (bytes.toString("latin1", 0, 5) !== "\x7fELF\x01") {
      throw new Error("the firmware is not a 32-bit ELF file");
    }
    this.segments = readSegments(bytes);
    this.symbols = readSymbols(bytes);
    this.functions = this.symbols
      .filter(({ isFunction }) => isFunction)
      .sort((a, b) => a.address - b.address);
  }

  /** The bytes that the firmware takes in the Pico's own flash. */
  get romSize() {
    return this.segments.reduce((sum, { bytes }) => sum + bytes.length, 0);
  }

  has(name) {
    return this.symbols.some((symbol) => symbol.name === name);
  }

  symbol(name) {
    const found = this.symbols.find((symbol) => symbol.name === name);
    if (!found) throw new Error(`the firmware has no symbol ${name}`);
    return found;
  }

  functionAt(address) {
    return this.functions.findLast((symbol) => symbol.address <= address)?.name ?? "boot ROM";
  }
}
