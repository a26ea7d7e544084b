/** What the log promises: each call is made through it, and it judges what a handle then shows. */

import assert from "node:assert/strict";
import { readWithDamage } from "../support/storage.js";
import { LogSpace } from "./log-space.js";

const SECTOR = 4096;
const HEADER = 64;
const RECORDS_START = 80;
/** The size of the record that notes a cursor or a clear. */
const NOTE = 18;

const sectorStart = (id) => id - (id % SECTOR);

export class LogModel {
  /** The highest id that has been acknowledged, or seen. */
  lastId = 0;
  /** A format that was cut short may have got to its end. */
  mayBeNew = false;
  /** Everything ever handed to the log, by its time, which is unique. */
  #sent = new Map();
  #idsByTime = new Map();
  /** By id: the erases that its sector had had then, and whether a dip has left it weak. */
  #acknowledged = new Map();
  #cursors = [0];
  #highestCursor = 0;
  /** The cursors in the latest headers that were written ahead. */
  #aheadCursors = [];
  #clearedTo = 0;
  /** The last id at each clear or format that was begun. */
  #clearings = [];
  #maxErases = 0;
  /** How many records on firm cells the sector in use has, whose ids start at `from`. */
  #firm = { from: 0, count: 0 };
  #space;

  /** `cells` is the harness's. `worn` lists the sectors that have a stuck cell. */
  constructor(sectors, whenFull, cells, worn) {
    Object.assign(this, { sectors, whenFull, cells, worn });
    this.#space = new LogSpace(sectors, cells, worn);
  }

  /** This handle is the one that writes from now on. */
  restarted(log) {
    this.#space.restarted(!!log.eraseAhead);
  }

  /** `call` appends the records, and gives their ids. */
  async append(log, records, call) {
    for (const record of records) this.#sent.set(record.time, record.data);
    const lengths = records.map((record) => record.data.length);
    const ids = await this.#writing(lengths, call);
    ids.forEach((id, i) => {
      assert.ok(id > this.lastId, "ids must rise");
      const size = this.#sizeOf(id, lengths[i]);
      this.#idsByTime.set(records[i].time, id);
      if (this.#mayPassForUnused(id, size)) return;
      this.lastId = id;
      this.#acknowledged.set(id, { erases: this.#erasesOf(id), weak: this.#isWeak(id, size) });
    });
    assert.ok(ids.at(-1) < this.#space.end, "space was wasted");
    this.#space.reached(ids.at(-1), lengths.at(-1));
    if (log.wear) this.#maxErases = log.wear().maxErases - 1;
  }

  async setCursor(log, id) {
    this.#cursors.push((this.#highestCursor = id));
    if (await this.#noteFirmly(() => log.setCursor(id))) this.#cursors = [id];
  }

  async clear(log) {
    this.#clearings.push(this.lastId);
    if (await this.#noteFirmly(() => log.clear())) this.#clearedTo = this.lastId;
  }

  async eraseAhead(log) {
    if (this.sectors > 2) this.#aheadCursors = [...this.#aheadCursors.slice(-8), ...this.#cursors];
    try {
      await log.eraseAhead();
    } catch (error) {
      this.#payFor(error);
      throw error;
    } finally {
      if (this.sectors > 2) this.#space.erasedAhead();
    }
  }

  /** Once `call` has ended well, the log needs a new model. */
  async format(call) {
    this.#clearings.push(this.lastId);
    this.#space.restarted(false);
    try {
      return await this.#writing([0], call);
    } finally {
      // A format starts a sector of its own.
      this.#space.wrote([0]);
    }
  }

  async check(log) {
    const { records: found, damage } = await readWithDamage(log);
    found.forEach(({ id, time, data }, i) => {
      const sent = this.#sent.get(time);
      assert.ok(sent && !Buffer.compare(data, sent), "a damaged record was returned");
      assert.equal(id, this.#idsByTime.get(time) ?? id, "an id changed");
      this.#idsByTime.set(time, id);
      assert.ok(id > (i ? found[i - 1].id : this.#clearedTo), "ids must rise, and clearing last");
    });
    if (this.#mayHaveLapsed(log.cursor, found)) this.#cursors.push(log.cursor);
    const isNew = this.mayBeNew && !found.length && log.cursor === 0;
    assert.ok(isNew || this.#cursors.includes(log.cursor), "the cursor was lost");

    const dropped = this.#findDropped(found, damage);
    if (log.wear && !isNew) this.#checkWear(log.wear(), dropped, found[0]?.id ?? Infinity);
  }

  async #writing(lengths, call) {
    let result;
    try {
      result = await call();
    } catch (error) {
      this.#space.wrote(lengths);
      this.#payFor(error);
      throw error;
    }
    this.#space.wrote(lengths);
    return result;
  }

  #payFor(error) {
    if (error.code === "FULL") this.#space.restarted(true);
    else this.#space.interrupted();
  }

  /** False if `call` wrote no note, or one that a dip has left weak: what it replaces may return. */
  async #noteFirmly(call) {
    const before = this.cells.lastProgram;
    await this.#writing([0], call);
    const { address, length } = this.cells.lastProgram;
    return this.cells.lastProgram !== before && !this.#isWeak(address + length - NOTE, NOTE);
  }

  /** The short form has the lowest bit of its flags set. */
  #sizeOf(id, length) {
    return length + (this.cells.written(this.#addressOf(id) + 5, 1)[0] & 1 ? 10 : 18);
  }

  /** A record needs its own cells, and one of its sector's two headers. */
  #isWeak(id, size) {
    const { isFirm, leftWeak } = this.cells;
    const address = this.#addressOf(id);
    const sector = sectorStart(address);
    if (leftWeak(address, size)) return true;
    // A cut can tear the header that is written second, which counts on its copy being sound.
    return !isFirm(sector, HEADER) && leftWeak(sector + SECTOR - HEADER, HEADER);
  }

  /**
   * A sector whose header is weak passes for one whose start was cut short, until it has a firm
   * record; or two, if the header's copy is weak as well.
   */
  #mayPassForUnused(id, size) {
    const { isFirm, leftWeak } = this.cells;
    const sector = this.#addressOf(sectorStart(id));
    if (id % SECTOR === RECORDS_START || this.#firm.from !== sectorStart(id)) {
      this.#firm = { from: sectorStart(id), count: 0 };
    }
    if (!leftWeak(this.#addressOf(id), size)) this.#firm.count++;
    const needed = leftWeak(sector + SECTOR - HEADER, HEADER) ? 2 : 1;
    return !isFirm(sector, HEADER) && this.#firm.count < needed;
  }

  /**
   * What is missing must be cleared, or weak and reported as damage, or the oldest, in a sector
   * that the ring can have come round to. Gives the ids of that last kind.
   */
  #findDropped(found, damage) {
    const ids = new Set(found.map((record) => record.id));
    const acknowledged = [...this.#acknowledged.keys()];
    const oldest = acknowledged.find((id) => ids.has(id)) ?? Infinity;
    // A clear takes all the records before it, or none.
    const clearedTo = this.#clearings.findLast((id) => id < oldest) ?? 0;
    const released = Math.max(this.#highestCursor, this.#clearings.at(-1) ?? 0);
    const isDamage = (id) =>
      this.#acknowledged.get(id).weak && damage.some((at) => at <= id && at >= sectorStart(id));

    const dropped = acknowledged.filter((id) => !ids.has(id) && id > clearedTo && !isDamage(id));
    for (const id of dropped) {
      const { weak } = this.#acknowledged.get(id);
      const how = weak ? "weak, and lost unreported" : "lost";
      assert.ok(id < this.#space.keptFrom, `acknowledged record ${id} was ${how}`);
      // A log that refuses does not wait for the upload of what it takes for damage.
      const mayGo = this.whenFull === "overwrite" || id <= released || weak;
      assert.ok(mayGo, `record ${id} was not uploaded`);
      // The byte that announces an erase can be torn too. Then only the chip knows that it began.
      assert.ok(id < oldest || this.#wasErased(id), `the log has a hole at record ${id}`);
    }
    const lapBehind = sectorStart(this.lastId) - this.sectors * SECTOR;
    for (const id of acknowledged) if (id < lapBehind) this.#acknowledged.delete(id);
    return dropped.filter((id) => id >= lapBehind);
  }

  /** The log's own account of what it has overwritten must agree with what it shows. */
  #checkWear({ maxErases, mostWorn, retired }, dropped, oldest) {
    assert.ok(maxErases >= this.#maxErases, "erase counts were lost");
    for (const sector of retired) {
      assert.ok(this.#mayLookWorn(sector), "a sound sector was retired");
    }
    const overwrittenBelow = ((maxErases - 1) * this.sectors + mostWorn) * SECTOR;
    assert.ok(oldest >= overwrittenBelow, "an overwritten record was returned");
    // The announcement is of one sector only, which the log passes over if that fails twice.
    let erasableBelow = overwrittenBelow + SECTOR;
    for (let i = 1; i < this.sectors - 1 && this.#mayFailTwice(erasableBelow / SECTOR - 1); i++) {
      erasableBelow += SECTOR;
    }
    for (const id of dropped) {
      const unannounced = id < erasableBelow && this.#wasErased(id);
      assert.ok(id < overwrittenBelow || unannounced, `record ${id} is gone, and not overwritten`);
    }
  }

  /**
   * A cursor that is set after an erase ahead stands only in the sector then in use. If all others
   * fail, that sector is erased next. The cursor can then go back, but over no record that is left.
   */
  #mayHaveLapsed(cursor, found) {
    const failed = this.#all().filter((i) => this.#mayFailTwice(i));
    const overNothing = found.every(({ id }) => id > this.#cursors[0]);
    return this.sectors - failed.length <= 2 && overNothing && this.#aheadCursors.includes(cursor);
  }

  #all() {
    return Array.from({ length: this.sectors }, (_, i) => i);
  }

  /** It takes two failures, or one if a header has no room to list all the suspects as such. */
  #mayLookWorn(sector) {
    const failed = this.#all().filter((i) => this.worn.includes(i) || this.#dipsIn(i) > 0);
    return this.worn.includes(sector) || this.#dipsIn(sector) >= (failed.length > 3 ? 1 : 2);
  }

  #mayFailTwice(sequence) {
    return this.worn.includes(sequence % this.sectors) || this.#dipsIn(sequence) >= 2;
  }

  #dipsIn(sequence) {
    return this.cells.dipsAt((sequence % this.sectors) * SECTOR);
  }

  #wasErased(id) {
    return this.#erasesOf(id) > this.#acknowledged.get(id).erases;
  }

  #erasesOf(id) {
    return this.cells.erasesAt(this.#addressOf(id));
  }

  #addressOf(id) {
    return id % (this.sectors * SECTOR);
  }
}
