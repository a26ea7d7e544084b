/** The SST26's locks, which lie outside the status register. They are modelled as all or none. */
export class BlockLocks {
  locked = true;
  /** Until the next power-up, the locks cannot change. */
  private frozen = false;

  constructor(private readonly bytes: number) {}

  /** The first two bytes pair each small block's write lock with a read lock, which is clear. */
  byteAt(position: number): number {
    if (!this.locked || position >= this.bytes) return 0;
    return position < 2 ? 0x55 : 0xff;
  }

  /** S4 shows the lock-down. */
  get statusBits(): number {
    return this.frozen ? 0x10 : 0;
  }

  unlock(): void {
    if (!this.frozen) this.locked = false;
  }

  freeze(): void {
    this.frozen = true;
  }

  powerCycle(): void {
    this.locked = true;
    this.frozen = false;
  }
}
