/** What the log promises: told of each call, it judges what a handle then shows. */

import assert from "node:assert/strict";
import { readLog } from "../support/storage.js";

export class LogModel {
  /** The highest id that has been acknowledged, or seen. */
  lastId = 0;
  /** Everything ever handed to the log, by its time, which is unique. */
  #sent = new Map();
  #idsByTime = new Map();
  /** The ids, each with the erases that its sector had had then. */
  #acknowledged = new Map();
  #cursors = [0];
  #highestCursor = 0;
  /** The cursors in the latest headers that were written ahead. */
  #aheadCursors = [];
  #clearedTo = 0;
  /** The last id at each clear or format that was begun. */
  #clearings = [];
  #maxErases = 0;

  /** `cells` is the harness's. `worn` lists the sectors that have a stuck cell. */
  constructor(sectors, whenFull, cells, worn) {
    Object.assign(this, { sectors, whenFull, cells, worn });
  }

  sending(records) {
    for (const record of records) this.#sent.set(record.time, record.data);
  }

  appended(records, ids, log) {
    ids.forEach((id, i) => {
      assert.ok(id > this.lastId, "ids must rise");
      this.#idsByTime.set(records[i].time, (this.lastId = id));
      this.#acknowledged.set(id, this.#erasesOf(id));
    });
    this.#maxErases = log.wear().maxErases - 1;
  }

  /** Gives what to call once that has resolved. */
  settingCursor(id) {
    this.#cursors.push((this.#highestCursor = id));
    return () => (this.#cursors = [id]);
  }

  /** Gives what to call once that has resolved. */
  clearing() {
    this.#clearings.push(this.lastId);
    return () => (this.#clearedTo = this.lastId);
  }

  async check(log) {
    const found = await readLog(log);
    found.forEach((record, i) => {
      assert.deepEqual(record.data, this.#sent.get(record.time), "a damaged record was returned");
      assert.equal(record.id, this.#idsByTime.get(record.time) ?? record.id, "an id changed");
      this.#idsByTime.set(record.time, record.id);
      const floor = i ? found[i - 1].id : this.#clearedTo;
      assert.ok(record.id > floor, "ids must rise, and clearing last");
    });
    if (this.#mayHaveLapsed(log.cursor, found)) this.#cursors.push(log.cursor);
    assert.ok(this.#cursors.includes(log.cursor), "the cursor was lost");

    const { maxErases, mostWorn, retired } = log.wear();
    this.#checkMissing(found, ((maxErases - 1) * this.sectors + mostWorn) * 4096);
    assert.ok(maxErases >= this.#maxErases, "erase counts were lost");
    for (const sector of retired) {
      assert.ok(this.#mayLookWorn(sector), "a sound sector was retired");
    }
  }

  erasingAhead() {
    if (this.sectors > 2) this.#aheadCursors = [...this.#aheadCursors.slice(-8), ...this.#cursors];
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

  /** What is missing must be the oldest: cleared, or in a sector that the ring has come round to. */
  #checkMissing(found, overwrittenBelow) {
    const ids = new Set(found.map((record) => record.id));
    const acknowledged = [...this.#acknowledged.keys()];
    const oldest = acknowledged.find((id) => ids.has(id)) ?? Infinity;
    // A clear takes all the records before it, or none.
    const clearedTo = this.#clearings.findLast((id) => id < oldest) ?? 0;
    const released = Math.max(this.#highestCursor, this.#clearings.at(-1) ?? 0);
    // The byte that announces an erase can be torn too. Then only the chip knows that it began.
    // And it announces one sector only, which the log passes over if that fails twice.
    let erasableBelow = overwrittenBelow + 4096;
    for (let i = 1; i < this.sectors - 1 && this.#mayFailTwice(erasableBelow / 4096 - 1); i++) {
      erasableBelow += 4096;
    }
    for (const id of acknowledged.filter((id) => !ids.has(id) && id > clearedTo)) {
      const unannounced = id < erasableBelow && this.#erasesOf(id) > this.#acknowledged.get(id);
      assert.ok(id < overwrittenBelow || unannounced, `acknowledged record ${id} was lost`);
      assert.ok(this.whenFull === "overwrite" || id <= released, `record ${id} was not uploaded`);
      assert.ok(id < oldest || id >= overwrittenBelow, "the log has a hole");
    }
    for (const id of acknowledged) if (id < overwrittenBelow - 4096) this.#acknowledged.delete(id);
  }

  #mayFailTwice(sequence) {
    return this.worn.includes(sequence % this.sectors) || this.#dipsIn(sequence) >= 2;
  }

  #dipsIn(sequence) {
    return this.cells.dipsAt((sequence % this.sectors) * 4096);
  }

  #erasesOf(id) {
    return this.cells.erasesAt(id % (this.sectors * 4096));
  }
}
