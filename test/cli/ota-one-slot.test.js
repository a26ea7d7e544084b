import assert from "node:assert/strict";
import { openUpdates } from "spi-nor/ota";
import { json, output, scratch } from "./command.js";
import { device, HASHES, noise, SECTOR, sendImage } from "./dumps.js";

describe("cli: a region with one slot", () => {
  const file = scratch();

  it("shows what the slot holds in each state, beside a region with two", async () => {
    const { region, dump } = await device();
    await sendImage(await openUpdates(region(9, 6), HASHES), "9", noise(100));
    const updates = await openUpdates(region(1, 8), { ...HASHES, slots: 1 });
    async function shown(bytes = dump(15)) {
      const [one, two] = (await json("ota", "inspect", file("a", bytes))).regions;
      assert.deepEqual([one.slots.length, one.slots[0].size, two.slots.length], [1, 6 * SECTOR, 2]);
      const [{ role, manifest, digest }] = one.slots;
      return [one.state, role, manifest?.version, digest, ...one.problems].join(" ").trim();
    }
    assert.equal(await shown(), "empty empty");
    await sendImage(updates, "1", noise(20000));
    assert.equal(await shown(), "staged candidate 1 matches");
    await updates.boot();
    await updates.confirm();
    assert.equal(await shown(), "confirmed confirmed 1 matches");
    assert.match(await shown(dump(15).fill(0, SECTOR, SECTOR + 9)), /differs the confirmed image/);
    await sendImage(updates, "2", noise(20000, 2), 9000);
    assert.equal(await shown(), "receiving candidate 2 incomplete");
    assert.match(await output("inspect", file("a")), /candidate +2 .* 8,192 bytes received/);
  });
});
