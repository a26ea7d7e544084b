/** The same work as bare calls of `embedded:io/spi`, with no checks and every buffer made first. */

import SPI from "embedded:io/spi";
import { measure, wiring } from "pico";

const KiB = 1024;
const PAGE = 256;
const LONGEST_READ = 255;
/** 16 bytes of data, as the log stores them. */
const RECORD = 26;
const [PROGRAM, READ, READ_STATUS, WRITE_ENABLE, ERASE_64K] = [0x02, 0x03, 0x05, 0x06, 0xd8];

export function openChip() {
  const spi = new SPI({ ...wiring, active: 0 });
  spi.flush(true);
  const [head, byte] = [new Uint8Array(4), new Uint8Array(1)];
  const [enable, status] = [Uint8Array.of(WRITE_ENABLE), Uint8Array.of(READ_STATUS)];

  const begin = (opcode, address) => {
    head[0] = opcode;
    head[1] = address >> 16;
    head[2] = address >> 8;
    head[3] = address;
    spi.write(head);
  };
  const read = (address, buffer, times = 1) => {
    begin(READ, address);
    while (times--) spi.read(buffer);
    spi.flush(true);
  };
  const write = (opcode, address, data) => {
    spi.write(enable);
    spi.flush(true);
    begin(opcode, address);
    if (data) spi.write(data);
    spi.flush(true);
    spi.write(status);
    do spi.read(byte);
    while (byte[0] & 1);
    spi.flush(true);
  };
  return { read, write };
}

const repeat = (name, count, job) =>
  measure(name, count, () => {
    for (let i = 0; i < count; i++) job(i);
  });

function readThrough(name, count, length) {
  const { read } = openChip();
  const piece = new Uint8Array(LONGEST_READ);
  return measure(name, count, () => read(0, piece, Math.ceil(length / LONGEST_READ)));
}

export default Object.freeze({
  read() {
    const { read } = openChip();
    const buffer = new Uint8Array(16);
    return repeat("read", 50, (i) => read(16 * i, buffer));
  },

  longRead: () => readThrough("longRead", 1, 64 * KiB),
  scan: ({ records }) => readThrough("scan", records, records * RECORD),
  openBlank: () => readThrough("openBlank", 1, 256 * KiB),

  page() {
    const { write } = openChip();
    const page = new Uint8Array(PAGE);
    return repeat("page", 32, (i) => write(PROGRAM, PAGE * i, page));
  },

  longWrite() {
    const { write } = openChip();
    const page = new Uint8Array(PAGE);
    return measure("longWrite", 1, () => {
      for (let at = 0; at < 64 * KiB; at += PAGE) write(PROGRAM, at, page);
    });
  },

  /** Each record is read back, as the log does. */
  append() {
    const { read, write } = openChip();
    const [record, found] = [new Uint8Array(RECORD), new Uint8Array(RECORD)];
    return repeat("append", 160, (i) => {
      write(PROGRAM, 0x80000 + 32 * i, record);
      read(0x80000 + 32 * i, found);
    });
  },

  /** An erase, the pages and one read, without a hash. */
  stage() {
    const { read, write } = openChip();
    const [page, piece] = [new Uint8Array(PAGE), new Uint8Array(LONGEST_READ)];
    return measure("stage", 1, () => {
      write(ERASE_64K, 0);
      for (let at = 0; at < 64 * KiB; at += PAGE) write(PROGRAM, at, page);
      read(0, piece, Math.ceil((64 * KiB) / LONGEST_READ));
    });
  },
});
