import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { openMcuboot } from "spi-nor/mcuboot";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { json, output, refused, savedForms, scratch, spiNor } from "../cli/command.js";
import { device as board, HASHES, mixedDump, noise, SECTOR } from "../cli/dumps.js";
import { mcubootImage } from "../support/mcuboot-image.js";
import { devices, UNCHANGED } from "./rig.js";

const chipWith = (dump) => Buffer.alloc(2 << 20, 0xff).fill(dump, 0, dump.length);

describe("devices: changing stores", () => {
  const file = scratch();
  const start = devices();
  let dump;
  before(async () => ({ dump } = await mixedDump()));

  async function pack(version, image) {
    const path = file(`${version}.bin`);
    await output("ota", "pack", file("app.bin", image), "--version", version, "-o", path);
    return path;
  }

  it("sets and deletes in a file, as the firmware then reads it", async () => {
    const image = file("image.bin", dump);
    const renamed = await output("settings", "set", "name", "größe", image);
    assert.match(renamed, /name is "größe"; it was "probe"/);
    await output("settings", "set", "trim", "-1.5", image);
    await output("settings", "set", "key", "0x00FF", "--hex", image);
    await refused(/erases the setting name .*--yes/, "settings", "delete", "name", image);
    assert.equal((await json("settings", "delete", "name", image, "--yes")).deleted, true);
    assert.equal((await json("settings", "delete", "name", image)).deleted, false);

    const changed = readFileSync(image);
    const settings = await openSettings((await board(chipWith(changed))).region(1, 2));
    assert.deepEqual(await settings.list(), ["key", "trim"]);
    assert.deepEqual(
      [...(await settings.get("key")), await settings.getJSON("trim")],
      [0, 255, -1.5],
    );
    assert.deepEqual(changed.subarray(3 * SECTOR), dump.subarray(3 * SECTOR));
  });

  it("changes nothing for what the store refuses, or where there is other data", async () => {
    const original = Buffer.from(dump).fill(noise(SECTOR), 28 * SECTOR, 29 * SECTOR);
    const image = file("image.bin", original);
    const set = (...args) => ["settings", "set", ...args, image];
    await refused(/settings at 0x001000: "a"/, ...set("a", "x".repeat(5000)));
    await refused(/whole bytes of hex/, ...set("a", "0f0", "--hex"));
    await refused(/overlaps log at 0x005000/, ...set("a", "1", "--offset", "16K", "--size", "8K"));
    await refused(/settings at 0x01c000: /, ...set("a", "1", "--offset", "112K", "--size", "8K"));
    await refused(/no range within/, ...set("a", "1", "--offset", "124K", "--size", "8K"));
    await refused(/--offset and --size start one/, ...set("a", "1", "--offset", "96K"));
    assert.deepEqual(readFileSync(image), original);
    await refused(
      /part of it is missing/,
      "settings",
      "set",
      "a",
      "1",
      file("cut", dump.subarray(0, 8192)),
    );
  });

  it("leaves a device as it leaves a file", async () => {
    const image = file("image.bin", dump);
    const device = await start("emulate", {
      model: "LE25S161",
      emulator: { image: chipWith(dump) },
    });
    const update = await pack("2.0", noise(10000, 2));
    await refused(
      /erases what the slot holds \(12 KiB at 0x00d000\)/,
      "ota",
      "stage",
      update,
      ...device.args,
    );
    assert.deepEqual(await device.changes(), UNCHANGED);
    for (const command of [
      ["settings", "set", "name", "other"],
      ["settings", "set", "fresh", "1", "--offset", "96K", "--size", "8K"],
      ["settings", "delete", "name", "--offset", "4K", "--yes"],
      ["ota", "stage", update, "--yes"],
    ]) {
      assert.equal(await output(...command, ...device.args), await output(...command, image));
    }
    assert.deepEqual(await device.peek(0, dump.length), readFileSync(image));

    const { region } = await board(chipWith(readFileSync(image)));
    const updates = await openUpdates(region(13, 10), HASHES);
    assert.equal((await updates.boot()).version, "2.0");
    assert.deepEqual(Buffer.from(await updates.read(0, 10000)), noise(10000, 2));
  });

  it("finishes an update that was interrupted", async () => {
    const device = await start("emulate", { model: "TH25D-20LA" });
    const stage = ["ota", "stage", await pack("1", noise(20000)), "--yes", ...device.args];
    stage.push("--offset", "0", "--size", "40K", "--slots", "1");
    await device.run(({ line, chip }) => {
      chip.onOperation = () => chip.stats.programs === 40 && line.fail("pulled", 0);
    });
    assert.match((await spiNor(stage)).stderr, /connection was lost/);
    await device.run(({ line, chip }) => (line.mend(), (chip.onOperation = undefined)));
    await output(...stage);
    const [region] = (await json("ota", "inspect", ...device.args)).regions;
    assert.deepEqual(
      [region.state, ...region.slots.map((slot) => slot.digest)],
      ["staged", "matches"],
    );
  });

  it("stages for MCUboot, once it is told the mode", async () => {
    const image = file("image.bin", Buffer.alloc(16 * SECTOR, 0xff));
    const stage = ["ota", "stage", await pack("1", mcubootImage(noise(3000))), image];
    await output(...stage, "--mcuboot", "offset", "--offset", "0", "--size", "64K");
    await refused(/give --mcuboot with its mode/, ...stage);
    const { region } = await board(chipWith(readFileSync(image)));
    const slot = await openMcuboot(region(0, 16), { ...HASHES, mode: "offset" });
    assert.equal(slot.status().state, "staged");
    assert.equal((await json("ota", "inspect", image)).regions[0].trailer, true);
  });

  it("takes a manifest as editors save it, and only with its own image", async () => {
    const update = await pack("3", noise(100));
    const stage = [
      "ota",
      "stage",
      update,
      "--yes",
      "--manifest",
      file("m.json"),
      file("image.bin"),
    ];
    for (const text of Object.values(savedForms(readFileSync(`${update}.json`, "utf8")))) {
      file("m.json", text);
      file("image.bin", dump);
      assert.match(await output(...stage), /3, 100 bytes, is staged/);
    }
    file("3.bin", noise(100, "other"));
    await refused(/is not the image that/, ...stage);
    file("m.json", "[");
    await refused(/m.json: line 1: not valid JSON/, ...stage);
  });
});
