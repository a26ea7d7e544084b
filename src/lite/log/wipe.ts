import { FIRST_ID, RECORDS_END } from "../../storage/log/format.js";
import { SECTOR } from "../../storage/sizes.js";
import { eraseSectors, tryTwice } from "../store.js";
import { giveUp, write } from "../transfers.js";
import { takeTurn } from "../turn.js";
import { put } from "./append.js";
import { end, mount } from "./mount.js";
import { addressOf, distrust, headerFor, readHeader, type Ring } from "./ring.js";
import { startSector } from "./sector.js";

/**
 * Erases the region. An erase that is cut short can leave any part of a log readable, so a log is
 * first cleared, and the clearing put in the header of a sector that has no records to bring back.
 * That seal goes last. Other data, or a log that cannot be written to, has no state to keep.
 */
export function wipe(ring: Ring): void {
  const device = ring.device;
  let seal = 0;
  takeTurn(device);
  tryTwice(() => {
    mount(ring);
    put(ring, FIRST_ID, (ring.firstId = ring.nextId), new Uint8Array(0));
    takeTurn(device);
    ring.nextId = ring.sequence * SECTOR + RECORDS_END;
    startSector(ring, 0);
    seal = ring.sequence;
  });

  const last = addressOf(ring, seal);
  eraseSectors(device, ring.regionStart, last);
  eraseSectors(device, last + SECTOR, ring.regionStart + ring.regionSize);
  if (seal) {
    // A header that has outlasted two erases would bring its records back once the seal is gone.
    for (let i = 1; i < ring.sectorCount; i++) if (readHeader(ring, seal + i)) giveUp(device);
    // Without this header, what a cut left of the seal would pass for foreign data.
    const other = last === ring.regionStart ? 1 : 0;
    ring.firstId = ring.uploaded = 0;
    ring.failures = [];
    write(device, addressOf(ring, other), headerFor(ring, other, 0));
    distrust(ring, seal);
  }
  eraseSectors(device, last, last + SECTOR);
  ring.wiped = true;
  mount(ring);
  if (ring.newest >= ring.sectorCount) giveUp(device);
  end(ring);
}
