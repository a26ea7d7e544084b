/** What real chips' tables get wrong or cannot say. docs/chips.md gives the source of each row. */

import type { Chip, Protection } from "../../../chips/chip.js";
import { BP3_IN_S6, SECOND_REGISTER, SEPARATE_REGISTERS } from "./status.js";

/** @internal */
export interface Correction {
  /** The chip has 13h, 0Ch, 12h, 21h and DCh, whatever the table says of its addresses. */
  hasFourByteOpcodes?: boolean;
  /** The same, if the table offers the 4-4-4 read, which tells apart two chips with one ID. */
  hasFourByteOpcodesWithQpi?: boolean;
  lacksChipErase?: boolean;
  /** QE is volatile, so after a dip in the supply a quad read would give no data and no error. */
  forgetsQuadEnable?: boolean;
  /** The last byte of the ID is not the size as a power of two. */
  idHidesSize?: boolean;
  /** The status registers, where the table does not say how QE is set. */
  statusLayout?: Partial<Chip>;
  /** Replaces the protection bits that the layout implies. */
  protectBits?: Protection;
  /** The locks are the SST26's: a register of their own, all set at power-up. */
  hasBlockLocks?: boolean;
}

type Row = readonly [firstId: number, lastId: number, correction: Correction];

/** A function, so that on Espruino the rows take memory only while a chip is being opened. */
function rows(): Row[] {
  const secondRegister = { statusLayout: SECOND_REGISTER };
  const severalDies = { lacksChipErase: true };
  const powersUpProtected = { protectBits: { mask: 0x3c, areas: [0], relocks: true } };
  return [
    // XTX XT25F
    [0x0b4014, 0x0b4018, secondRegister],
    // Micron N25Q and MT25Q, at 3 V and 1.8 V, and MT35X
    [0x20ba00, 0x20bbff, { statusLayout: BP3_IN_S6 }],
    [0x20ba20, 0x20ba22, severalDies],
    [0x20bb20, 0x20bb22, severalDies],
    [0x2c5b00, 0x2c5bff, { statusLayout: BP3_IN_S6 }],
    [0x2c5b1b, 0x2c5b1c, severalDies],
    // Puya P25Q and P25D
    [0x856000, 0x8560ff, secondRegister],
    // ISSI IS25LP256 and IS25WP256
    [0x9d6019, 0x9d6019, { hasFourByteOpcodes: true }],
    [0x9d7019, 0x9d7019, { hasFourByteOpcodes: true }],
    // Zetta ZD25Q and ZD25WQ
    [0xba6000, 0xba60ff, secondRegister],
    // Microchip SST26: the small A parts, then the B and C parts
    [0xbf2600, 0xbf26ff, { forgetsQuadEnable: true, idHidesSize: true }],
    [0xbf2612, 0xbf2618, powersUpProtected],
    [0xbf2641, 0xbf2658, { hasBlockLocks: true }],
    // Macronix MX25L25635F, but not the E; MX66L51235F
    [0xc22019, 0xc22019, { hasFourByteOpcodesWithQpi: true }],
    [0xc2201a, 0xc2201a, { hasFourByteOpcodes: true }],
    // GigaDevice GD25Q up to 2 MiB, up to 16 MiB, and at 32 MiB, where S14 is a lock; GD25LQ
    [0xc84010, 0xc84015, secondRegister],
    [0xc84016, 0xc84018, { statusLayout: SEPARATE_REGISTERS }],
    [0xc84019, 0xc84019, { hasFourByteOpcodes: true, protectBits: { mask: 0x3c, areas: [0] } }],
    [0xc86010, 0xc86018, secondRegister],
    // Winbond W25Q
    [0xef4000, 0xef60ff, secondRegister],
  ];
}

/** Every row that holds for the ID, as one. */
export function correctionFor(jedecId: number): Correction {
  const correction = {};
  for (const row of rows()) {
    if (jedecId >= row[0] && jedecId <= row[1]) Object.assign(correction, row[2]);
  }
  return correction;
}
