/** SFDP tables made for tests. */

/** A 32 MiB quad part. `changes` replaces DWORDs of the basic table by their number. */
export function sfdpTable(changes = {}, fourByteTable = []) {
  const basic = {
    1: 0xfffb20e5, // every dual and quad read; 3- or 4-byte addresses
    2: 0x0fffffff,
    3: 0x6b08eb44,
    4: 0xbb423b08,
    8: 0x520f200c,
    9: 0x0000d810,
    10: 0x00a60236, // 64, 128 and 160 ms; 14 times that at most
    11: 0xd314ea82, // 256 bytes in 704 µs, at most 6 times that; a byte in 32 and more in 3; the chip in 80 s
    12: 0x337663e9, // suspends in 20 µs, 512 µs after an erase resume
    13: 0x757a757a,
    14: 0x5cd5a2f7, // B9h and ABh; wakes in 3 µs
    15: 0xff4df719, // QE method 4; continuous read by Axh
    16: 0xa5f970e9, // B7h, E9h, the dedicated opcodes, 50h, 66h 99h
    ...changes,
  };
  const headers = [0x50444653, 0xff010106, 0x10010600, 0xff000018, 0xffffffff, 0xffffffff];
  if (fourByteTable.length) headers.splice(4, 2, 0x02010084, 0xff000058);
  const dwords = Array.from({ length: 16 }, (_, i) => basic[i + 1] ?? 0xffffffff);
  return new Uint8Array(Uint32Array.of(...headers, ...dwords, ...fourByteTable).buffer);
}

/** The DWORDs that make `sfdpTable` a part of this size, at most 16 MiB, with 3-byte addresses. */
export const smallPart = (size) => ({ 1: 0xfff920e5, 2: 8 * size - 1, 16: 0x80f830e9 });

/** The same table as the first JESD216 would have it, with nine DWORDs. */
export function shortened(table) {
  const short = table.slice();
  short[11] = 9;
  return short;
}

/** An SST26 of this size: D8h erases three sizes of block, and a sector map is announced. */
export function sst26Table(size) {
  const erases = { 8: 0xd80d200c, 9: 0xd810d80f, 10: 0x24489120 };
  const table = sfdpTable({ ...smallPart(size), ...erases, 15: 0xff5df719 }, [0, 0]);
  table[16] = 0x81;
  return table;
}
