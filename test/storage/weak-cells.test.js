import assert from "node:assert/strict";
import { openLog } from "spi-nor/log";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { assertUnchanged, pattern, rejects } from "../support/rig.js";
import { fill, HASHES, readSettings, regionRig, stage } from "../support/storage.js";
import { unlessAway } from "./regions.js";

describe("settings with a record that a dip has left weak", () => {
  it("always open, read and take changes, and no change is undone later", async () => {
    for (let seed = 1; seed <= 30; seed++) {
      const { chip, region, restart } = await regionRig("LE25S161", 2, { emulator: { seed } });
      const first = await openSettings(region);
      await first.set("serial", "0042");
      chip.onOperation = ({ length, duration }) => {
        if (length < 8) return;
        chip.onOperation = undefined;
        chip.dipPower({ after: duration * 0.9, duration: 0, tear: "looks-done" });
        chip.clock.delay(duration + 11e3);
      };
      await unlessAway(first.set("weak", "a".repeat(100)));
      await first.set("later", "b");

      const settings = await openSettings(await restart());
      await readSettings(settings);
      await settings.delete("weak");
      for (let start = 0; start < 5; start++) {
        const found = await readSettings(await openSettings(await restart()));
        assert.deepEqual(Object.fromEntries(found), { later: "b", serial: "0042" }, `seed ${seed}`);
      }
    }
  });
});

describe("a store whose own headers are all damaged", () => {
  const updatesIn = (region) => openUpdates(region, HASHES);
  for (const [name, open, use, headers] of [
    ["log", openLog, (log) => fill(log, 3), [0, 4032, 0x1000, 0x2000, 0x3000]],
    ["settings", openSettings, (settings) => settings.set("a", "b"), [0, 0x1ff0]],
    ["updates", updatesIn, (updates) => stage(updates, pattern(100)), [0x2000, 0x2ff0]],
  ]) {
    it(`${name}: is not called foreign data, and is left as it is`, async () => {
      const { region, flip, chip } = await regionRig("LE25S161", 4);
      await use(await open(region));
      for (const header of headers) flip(header + 11);
      chip.resetStats();
      await rejects(open(region), "VERIFY", /headers/);
      assertUnchanged(chip);
    });
  }
});
