/**
 * How far a log can have got, by the costs in docs/log.md and without asking the log. What lies
 * less than a lap behind that must still be there.
 */

const SECTOR = 4096;
const PAGE = 256;
const RECORDS_START = 80;
const RECORDS_END = 4032;
/** What a record takes beside its data, at most. */
const OVERHEAD = 18;

export class LogSpace {
  /** The highest sequence number whose sector may have been claimed, at the cost of its records. */
  begun;
  /** The furthest place that the next record can have. */
  #sequence;
  #offset = RECORDS_END;
  #restarted = false;
  /** Weak bits may make a later start find that the log has begun to leave the sector in use. */
  #mayLookLeft = false;
  #hasSpare = false;
  #dipsSeen;
  /** By sector: the dips that it had had when it last took a record. */
  #dipsWhenSound;
  /** The sectors in which a write can fail without a new dip. */
  #shaky = [];

  constructor(sectors, cells, worn) {
    Object.assign(this, { sectors, cells, worn });
    this.begun = this.#sequence = sectors - 1;
    this.#dipsSeen = cells.dips;
    this.#dipsWhenSound = Array(sectors).fill(0);
  }

  /** The lowest id that cannot have been overwritten. */
  get keptFrom() {
    return (this.begun + 1 - this.sectors) * SECTOR;
  }

  /** No id has reached this. */
  get end() {
    return this.#sequence * SECTOR + this.#offset;
  }

  /** A call was to write records with data of these lengths, and has ended, well or not. */
  wrote(lengths) {
    const erasedWeak = this.#erasedWeak();
    this.#shaky.push(...erasedWeak);
    for (const length of lengths) this.#place(length + OVERHEAD);
    // Each dip can cost a sector, after any of the records.
    if (this.#payForDips()) for (const length of lengths) this.#place(length + OVERHEAD);
    this.#shaky = erasedWeak;
    this.#restarted = false;
  }

  /** A torn write, or a change of sector that is cut short, can cost the rest of the sector. */
  interrupted() {
    this.#offset = RECORDS_END;
    this.#mayLookLeft = true;
  }

  erasedAhead() {
    const [sequence, offset] = [this.#sequence, this.#offset];
    this.#enterNext();
    const hadDips = this.#payForDips();
    this.#shaky.push(...this.#erasedWeak());
    [this.#sequence, this.#offset] = [sequence, offset];
    this.#mayLookLeft ||= hadDips;
    this.#hasSpare = true;
  }

  /** A handle that cannot erase ahead goes straight on in a sector that has been. */
  restarted(erasesAhead) {
    if (this.begun > this.#sequence && (this.#mayLookLeft || !erasesAhead))
      this.#offset = RECORDS_END;
    // An earlier start may have gone on in the sector ahead, with a torn write that shows only now.
    if (this.#hasSpare && this.#mayLookLeft)
      this.#shaky.push(this.#following(this.#sequence) % this.sectors);
    if (!this.#restarted) this.#offset += PAGE - (this.#offset % PAGE);
    this.#offset = Math.min(this.#offset, RECORDS_END);
    this.#restarted = true;
  }

  /** The newest record has this id, which ends all doubt about the place. */
  reached(id, length) {
    this.#sequence = Math.floor(id / SECTOR);
    this.#offset = Math.min((id % SECTOR) + length + OVERHEAD, RECORDS_END);
    this.#dipsWhenSound[this.#sequence % this.sectors] = this.#dipsIn(this.#sequence);
    this.begun = Math.min(this.begun, this.#following(this.#sequence));
    if (this.begun <= this.#sequence) this.#mayLookLeft = this.#hasSpare = false;
  }

  #place(size) {
    for (let tries = 0; tries < this.sectors; tries++) {
      const sector = this.#sequence % this.sectors;
      const mayFail = this.worn.includes(sector) || this.#shaky.includes(sector);
      if (this.#offset + size <= RECORDS_END && !mayFail) break;
      this.#enterNext();
    }
    this.#offset += size;
  }

  #payForDips() {
    const dips = this.cells.dips - this.#dipsSeen;
    this.#dipsSeen += dips;
    for (let i = 0; i < dips; i++) this.#enterNext();
    return dips > 0;
  }

  #enterNext() {
    this.#sequence = this.#following(this.#sequence);
    this.#offset = RECORDS_START;
    this.begun = Math.max(this.begun, this.#sequence);
  }

  /** The next sector that cannot have been retired: that takes two failures. */
  #following(sequence) {
    let next = sequence + 1;
    for (; next < sequence + this.sectors; next++) {
      const sector = next % this.sectors;
      if (!this.worn.includes(sector) && this.#dipsIn(next) - this.#dipsWhenSound[sector] < 2)
        break;
    }
    return next;
  }

  #erasedWeak() {
    return [...this.#dipsWhenSound.keys()].filter((i) => this.cells.erasedWeak(i * SECTOR));
  }

  #dipsIn(sequence) {
    return this.cells.dipsAt((sequence % this.sectors) * SECTOR);
  }
}
