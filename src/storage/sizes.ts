/** The unit in which every format erases. */
export const SECTOR = 4096;
/** Erase cycles of a sector that all four built-in chips are rated for. */
export const ENDURANCE = 100_000;
/** The most that one program, and so one power cut, can touch. */
export const PAGE = 256;
/** The most that storage reads at once, unless one record is longer. */
export const WINDOW = 512;
/** The first byte of every record. */
export const MARKER = 0xa5;
/** "SN": the first two bytes of every header. */
export const TAG_START = 0x534e;
