import type { Chip } from "../chips/chip.js";

export interface Area {
  address: number;
  length: number;
}

/** The bytes that `status` protects. They always reach one end of the chip. */
export function protectedArea(chip: Chip, status: number): Area {
  const protection = chip.protection;
  const signed = (protection.areas[(status & protection.mask) >> 2] ?? chip.size / 1024) * 1024;
  const complement = !!(status & (protection.complement || 0));
  const length = complement ? chip.size - Math.abs(signed) : Math.abs(signed);
  const atTop = signed > 0 !== complement;
  return { address: atTop && length ? chip.size - length : 0, length };
}
