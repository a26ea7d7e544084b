/** The writable bits of the status register, and the locks that they form. */
import type { StatusSpec } from "../models/spec.js";

export class StatusRegister {
  /** What is in force. It differs from `stored` after a volatile write. */
  bits: number;
  writes = 0;

  constructor(
    private readonly spec: StatusSpec,
    private stored: number,
  ) {
    this.bits = stored;
  }

  /** WP and HOLD are data lanes. */
  get quadEnabled(): boolean {
    return (this.bits & (this.spec.quadEnable ?? 0)) !== 0;
  }

  isLocked(wpLow: boolean): boolean {
    if (this.bits & (this.spec.lockDown ?? 0)) return true;
    return (this.bits & this.spec.protectWithPin) !== 0 && wpLow && !this.quadEnabled;
  }

  protects(address: number, length: number): boolean {
    const [start, size] = this.spec.protectedRange(this.bits);
    return overlaps(address, length, start, size);
  }

  writeVolatile(value: number, mask: number): void {
    this.bits = merge(this.bits, value, mask & this.spec.writable & ~(this.spec.oneTime ?? 0));
  }

  write(value: number, mask: number): void {
    mask &= this.spec.writable & ~(this.stored & (this.spec.oneTime ?? 0));
    this.stored = merge(this.stored, value, mask);
    this.bits = merge(this.bits, value, mask);
  }

  reload(): void {
    this.bits = this.stored;
  }

  /** A lock-down ends with the supply, unless the other protect bit has made it permanent. */
  powerCycle(): void {
    if (!(this.stored & this.spec.protectWithPin)) this.stored &= ~(this.spec.lockDown ?? 0);
    this.stored = merge(this.stored, this.spec.atPowerUp ?? 0, this.spec.volatile ?? 0);
    this.reload();
  }
}

export function overlaps(a: number, aLength: number, b: number, bLength: number): boolean {
  return Math.max(a, b) < Math.min(a + aLength, b + bLength);
}

function merge(old: number, value: number, mask: number): number {
  return (old & ~mask) | (value & mask);
}
