/** The faults that the host outlives: dips in the chip's supply, and bits that are misread once. */

import { TEARS } from "spi-nor/emulator";

/** No chip is deaf for longer after its supply returns. */
const LONGEST_POWER_UP = 10e3;
const DIP_DURATIONS = [0, 20, 400, 5000, 30e3];

const isRead = (head) => head[0] === 0x03 || head[0] === 0x0b;
const addressOf = (head) => (head[1] << 16) | (head[2] << 8) | head[3];

export class Glitches {
  misreads = 0;
  /** The chance of a glitch in each operation is one in this. With 0 there are none. */
  rarity = 0;
  /** When the chip is sure to be over the latest dip. */
  calmAt = -1;
  /** Below this address an erase is not read back, since a digest covers what goes there. */
  uncheckedBelow = 0;

  #chip;
  #cells;
  #random;
  /** By sector: how many erases in a row a dip has torn. */
  #tornErases = new Map();
  #breachesSeen = 0;
  /** Few between two operations, so that a long reading gets to its end. */
  #readDipsLeft = 0;

  constructor(chip, cells, random) {
    this.#chip = chip;
    this.#cells = cells;
    this.#random = random;
  }

  get dips() {
    return this.#cells.dips;
  }

  /** For the start of a host, and of each operation that no other fault is to strike. */
  mayStrike(operation) {
    const random = this.#random;
    if (!this.rarity) return;
    this.#readDipsLeft = 2;
    const odds = operation?.kind === "program" ? this.rarity : 6;
    if (!this.#chip.misreadPending && random(odds) === 0) {
      this.#chip.misread({ skip: random([3, 20, 100][random(3)]) });
      this.misreads++;
    }
    if (!operation) return;
    const strikes = random(odds) === 0;
    if (operation.kind === "erase") this.#noteErase(operation, strikes);
    if (!strikes) return;
    this.#dip((operation.duration * random(1000)) / 1000, TEARS[random(TEARS.length)]);
    this.#cells.noteDip();
  }

  /** Passes a frame to `bus`. */
  transfer(bus, head, data, reply) {
    const chip = this.#chip;
    if (this.#readDipsLeft && this.rarity && isRead(head) && this.#random(8 * this.rarity) === 0) {
      this.#readDipsLeft--;
      this.#dip(this.#random((reply.length * 8e6) / bus.hz));
    }
    const mayMisread = chip.misreadPending;
    bus.transfer(head, data, reply);
    // No reading can tell of a tear if a misread puts right the very bit that it has left wrong.
    if (mayMisread && !chip.misreadPending && this.#cells.isAsWritten(addressOf(head), reply)) {
      bus.transfer(head, data, reply);
    }
    if (chip.breaches.length > this.#breachesSeen) this.#excuseBreaches(head);
    this.#breachesSeen = chip.breaches.length;
  }

  #dip(after, tear) {
    const duration = DIP_DURATIONS[this.#random(DIP_DURATIONS.length)];
    this.#chip.dipPower({ after, duration, tear });
    this.calmAt = this.#chip.clock.now() + after + duration + LONGEST_POWER_UP;
    this.#cells.dips++;
  }

  #noteErase({ address, length }, torn) {
    for (let sector = address >> 12; sector < (address + length) >> 12; sector++) {
      this.#tornErases.set(sector, torn ? (this.#tornErases.get(sector) ?? 0) + 1 : 0);
    }
  }

  /**
   * The host cannot know that the chip is still powering up. And it takes a sector that two erases
   * have not made blank for one with a worn cell, whose other bytes still serve.
   */
  #excuseBreaches(head) {
    const { breaches, clock } = this.#chip;
    const address = addressOf(head);
    const tries = address < this.uncheckedBelow ? 1 : 2;
    const excused = ({ kind }) =>
      (kind === "too-early" && clock.now() <= this.calmAt) ||
      (kind === "programmed-twice" && this.#tornErases.get(address >> 12) >= tries);
    breaches.push(...breaches.splice(this.#breachesSeen).filter((breach) => !excused(breach)));
  }
}
