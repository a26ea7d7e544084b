import assert from "node:assert/strict";
import { formatLog, openLog } from "spi-nor/log";
import { formatSettings, openSettings } from "spi-nor/settings";
import { pattern, rejects } from "../support/rig.js";
import { fillSectors, readLog, readSettings } from "../support/storage.js";
import { watchedRegion } from "./regions.js";

for (const ignores of ["keeping the latch", "clearing the latch"]) {
  describe(`a chip that ignores writes, ${ignores}`, () => {
    for (const sectors of [0, 0.5, 1, 5.5]) {
      it(`is not worn out, and a log of ${sectors} sectors' records goes on later`, async () => {
        const setup = await watchedRegion(4);
        const log = await openLog(setup.region);
        await fillSectors(log, sectors);
        const before = [await readLog(log), log.cursor, log.wear()];
        setup.ignores = ignores;
        for (const call of [
          () => log.append(pattern(16)),
          () => fillSectors(log, 2),
          () => log.setCursor(1),
          () => log.clear(),
          () => log.eraseAhead(),
          () => formatLog(setup.region),
        ]) {
          await rejects(call(), "VERIFY", /locked/);
          assert.deepEqual([await readLog(log), log.cursor, log.wear()], before, `${call}`);
        }
        setup.ignores = undefined;
        const written = await fillSectors(log, 3);
        assert.deepEqual((await readLog(log)).slice(-written.length), written);
        assert.deepEqual(log.wear().retired, []);
      });
    }

    it("takes no record in a blank region", async () => {
      const setup = Object.assign(await watchedRegion(4), { ignores });
      const append = async () => (await openLog(setup.region)).append(pattern(16));
      await rejects(append(), "VERIFY", /locked/);
    });

    it("fails each change of the settings, which stay readable", async () => {
      const setup = await watchedRegion(2);
      const settings = await openSettings(setup.region);
      await settings.set("token", "secret");
      setup.ignores = ignores;
      for (const call of [
        () => settings.set("token", "other"),
        () => settings.delete("token"),
        () => formatSettings(setup.region),
      ]) {
        await rejects(call(), "VERIFY", /locked/);
        for (const handle of [settings, await openSettings(setup.region)])
          assert.deepEqual(await readSettings(handle), new Map([["token", "secret"]]));
      }
      setup.ignores = undefined;
      await settings.set("token", "other");
      assert.equal(await settings.get("token"), "other");
    });
  });
}
