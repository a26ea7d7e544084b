import assert from "node:assert/strict";
import { LEGACY_CHIPS } from "spi-nor/chips/legacy";
import { protection } from "spi-nor/protection";
import { parseSfdp } from "spi-nor/sfdp";
import { sfdpTable, shortened, smallPart } from "../emulator/tables.js";
import { emulate, open, pattern, rig } from "../support/rig.js";
import { DISCOVER, MiB, modelOf } from "./parts.js";

/** For how long after the chip was ready the call went on, on the virtual clock. */
async function lateness(chip, call) {
  let readyAt;
  chip.onOperation = ({ duration }) => (readyAt = chip.clock.now() + duration);
  await call();
  return chip.clock.now() - readyAt;
}

describe("SFDP: waiting no longer than the chip needs", () => {
  const table = sfdpTable(smallPart(4 * MiB));

  it("times a short write by the table's byte times", async () => {
    const { base, perByte } = parseSfdp(table).program;
    assert.deepEqual([base + perByte, perByte], [32, 3]);
    const { chip, flash } = await rig(modelOf(0xef4016, table), DISCOVER);
    assert.ok((await lateness(chip, () => flash.write(0, pattern(16)))) < 40);
  });

  it("polls early where a time is a guess", async () => {
    // The chip keeps its own times; only the driver is shown the short table.
    const fast = sfdpTable({ ...smallPart(4 * MiB), 10: 0x00081040, 11: 0x9f14ea82 });
    const guesses = [parseSfdp(shortened(fast)), LEGACY_CHIPS.find((it) => it.name === "W25Q32BV")];
    for (const described of guesses) {
      const chip = emulate(modelOf(0xef4016, fast));
      const flash = await open(chip, { chip: described });
      assert.ok((await lateness(chip, () => flash.write(0, pattern(16)))) < 60);
      assert.ok((await lateness(chip, () => flash.erase(0, 4096))) < 2e3);
      const start = chip.clock.now();
      await flash.erase(0, chip.size);
      assert.ok(chip.clock.now() - start < 1e6, "a chip erase of 0.5 s");
    }
  });

  it("does not wait out a status write that takes no time", async () => {
    const { chip, flash } = await rig("SST25VF016B", { chips: LEGACY_CHIPS });
    assert.ok((await lateness(chip, () => protection(flash).unprotect())) < 2e3);
  });
});
