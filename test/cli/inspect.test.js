import assert from "node:assert/strict";
import fc from "fast-check";
import { openLog } from "spi-nor/log";
import { openMcuboot } from "spi-nor/mcuboot";
import { openUpdates } from "spi-nor/ota";
import { openSettings } from "spi-nor/settings";
import { json, output, refused, scratch, spiNor } from "./command.js";
import {
  device,
  editHeader,
  HASHES,
  logDump,
  mixedDump,
  noise,
  SECTOR,
  sendImage,
} from "./dumps.js";

const placesOf = ({ regions }) =>
  regions.map(({ kind, offset, size }) => [kind, offset / SECTOR, size / SECTOR]);
const LAYOUT = [
  ["settings", 1, 2],
  ["log", 5, 5],
  ["ota", 13, 10],
];

describe("cli: inspect", () => {
  const file = scratch();
  let mixed;
  before(async () => (mixed = await mixedDump()));
  const inspect = (dump) => json("inspect", file("dump.bin", dump));
  const changed = (change) => {
    const dump = Buffer.from(mixed.dump);
    change(dump);
    return dump;
  };

  it("finds each region, and what is in it", async () => {
    const report = await inspect(changed((dump) => dump.fill(1, 30 * SECTOR)));
    const [settings, log, ota] = report.regions;
    assert.deepEqual(placesOf(report), LAYOUT);
    assert.deepEqual(settings.keys, ["name"]);
    assert.equal(log.records, mixed.records.length);
    assert.deepEqual(log.last, { id: mixed.records.at(-1).id, time: 69 });
    assert.equal(ota.state, "staged");
    assert.deepEqual([...settings.problems, ...log.problems, ...ota.problems], []);
    assert.deepEqual(report.otherData, [{ offset: 30 * SECTOR, size: 2 * SECTOR }]);
    assert.match(await output("inspect", file("dump.bin")), /^log at 0x005000, 20 KiB$/m);
  });

  it("shows how full each store is, as the device's own usage() does", async () => {
    const { region, dump } = await device();
    const settings = await openSettings(region(0, 2));
    await settings.set("name", "probe");
    const log = await openLog(region(2, 4));
    const ids = [];
    for (let i = 0; i < 9; i++) ids.push(await log.append(noise(500, i)));
    await log.setCursor(ids[3]);
    const refusing = await openLog(region(2, 4), { whenFull: "refuse" });

    const path = file("dump.bin", dump(6));
    const [first, second] = (await json("inspect", path)).regions;
    assert.deepEqual(
      [first.usage, second.usage, second.usageIfRefusing],
      [await settings.usage(), await log.usage(), await refusing.usage()],
    );
    const text = await output("inspect", path);
    assert.match(text, /22 bytes of 4,060 bytes used, 4,038 bytes free/);
    assert.match(text, /of 15,808 bytes used, .* free \(.* with "refuse"\), .* past the cursor/);
  });

  it("shows times as dates where they can be", async () => {
    const day = Date.UTC(2025, 0, 1);
    for (const [first, last, shown] of [
      [day, day + 1500, "2025-01-01T00:00:00Z to 2025-01-01T00:00:01.500Z"],
      [250, day, "250 to 2025-01-01T00:00:00Z"],
      [-1, 1e300, "-1 to 1e+300"],
      [7, day / 1000, "7 to 1735689600 (if seconds, 7 to 2025-01-01T00:00:00Z)"],
    ]) {
      const { dump } = await logDump([first, last].map((time) => [time, 0]));
      assert.equal(/ times (.*)/.exec(await output("inspect", file("a", dump)))[1], shown);
    }
    const { dump, ids } = await logDump([[day, 0]]);
    const { first } = (await inspect(dump)).regions[0];
    assert.deepEqual(first, { id: ids[0], time: day, iso: "2025-01-01T00:00:00.000Z" });
  });

  it("tells neighbours of one kind and size apart, empty ones too", async () => {
    const { region, dump } = await device();
    await (await openLog(region(0, 3))).append(noise(1));
    await openLog(region(3, 3));
    await openSettings(region(6, 2));
    await openSettings(region(8, 2));
    await openMcuboot(region(10, 6), HASHES);
    assert.deepEqual(placesOf(await inspect(dump(16))), [
      ["log", 0, 3],
      ["log", 3, 3],
      ["settings", 6, 2],
      ["settings", 8, 2],
      ["mcuboot", 10, 6],
    ]);
  });

  for (const sectors of [2, 5]) {
    it(`places ${sectors} sectors of settings from any one of their four headers`, async () => {
      const { region, dump } = await device();
      const settings = await openSettings(region(3, sectors));
      for (let i = 0; i < 20; i++) await settings.set("key", noise(1000, i));
      const bank = Math.floor(sectors / 2) * SECTOR;
      const headers = [0, bank - 16, bank, 2 * bank - 16].map((at) => 3 * SECTOR + at);
      for (const kept of headers) {
        const bytes = dump(9);
        for (const at of headers) if (at !== kept) bytes[at] = 0;
        assert.deepEqual(placesOf(await inspect(bytes)), [["settings", 3, sectors]]);
      }
    });
  }

  it("places an update region from the second bank of its journal", async () => {
    const { region, dump } = await device();
    const updates = await openUpdates(region(2, 7), HASHES);
    for (let i = 0; i < 40; i++) await sendImage(updates, `1.${i}`, noise(10, i));
    const bytes = dump(10).fill(0xff, 7 * SECTOR, 8 * SECTOR);
    assert.deepEqual(placesOf(await inspect(bytes)), [["ota", 2, 7]]);
  });

  it("works from the copies alone, and says so", async () => {
    const report = await inspect(
      changed((dump) => [1, 5, 6, 7, 8, 9, 21].forEach((sector) => (dump[sector * SECTOR] = 0))),
    );
    assert.deepEqual(placesOf(report), LAYOUT);
    for (const { problems } of report.regions) assert.match(problems[0], /only the copy is left/);
    assert.equal(report.regions[1].records, mixed.records.length);
  });

  it("reports damaged records in each kind of region", async () => {
    const victim = mixed.records[3];
    const { regions } = await inspect(
      changed((dump) => {
        dump[dump.indexOf("probe")] ^= 1;
        dump[dump.indexOf(victim.data)] ^= 1;
        dump[dump.indexOf("1.0\n")] ^= 1;
      }),
    );
    for (const { problems } of regions) assert.match(problems[0], /1 stretch damaged/);
    assert.deepEqual(regions[1].damagedIds, [victim.id]);
    assert.equal(regions[1].records, mixed.records.length - 1);
  });

  it("names a newer format once, and still reads the other regions", async () => {
    const report = await inspect(
      changed((dump) => {
        for (let at = 5 * SECTOR; at < 10 * SECTOR; at += SECTOR) {
          editHeader(dump, at, 64, (header) => (header[3] = 2));
          editHeader(dump, at + SECTOR - 64, 64, (header) => (header[3] = 2));
        }
      }),
    );
    assert.deepEqual(placesOf(report), LAYOUT);
    assert.deepEqual(
      report.regions.map(({ readable }) => readable),
      [true, false, true],
    );
    assert.equal(report.regions[1].newerFormat, 2);
    await refused(/version 2 needs a newer spi-nor/, "log", "export", file("dump.bin"));
  });

  it("reads what is left of a region that the dump cuts off at either end", async () => {
    const { regions } = await inspect(mixed.dump.subarray(6 * SECTOR, 9 * SECTOR));
    assert.equal(regions[0].offset, -SECTOR);
    assert.match(regions[0].problems[0], /lacks 8 KiB/);
    const kept = mixed.records.filter(({ id }) => [1, 2, 3].includes(Math.floor(id / SECTOR) % 5));
    assert.equal(regions[0].records, kept.length);
  });

  it("reports regions that overlap", async () => {
    const { regions } = await inspect(
      changed((dump) => dump.copy(dump, 18 * SECTOR, SECTOR, 3 * SECTOR)),
    );
    assert.deepEqual(regions[3].problems, ["it overlaps ota at 0x00d000"]);
  });

  it("says why it finds nothing", async () => {
    await refused(/is empty/, "inspect", file("a", ""));
    await refused(/every byte is FFh/, "inspect", file("a", Buffer.alloc(SECTOR, 0xff)));
    await refused(/every byte is 00h/, "inspect", file("a", Buffer.alloc(SECTOR)));
    await refused(/no log, settings or OTA region/, "inspect", file("a", noise(1 << 21)));
  });

  it("gives a result or a one-line message for any truncated, damaged or random dump", async () => {
    const place = fc.nat(24 * SECTOR);
    const blot = fc.tuple(place, fc.nat(2 * SECTOR), fc.constantFrom("noise", 0, 0xa5, 0xff));
    // A header with a sound CRC and nonsense in a field reaches further than noise can.
    const forgery = fc.tuple(fc.constantFrom(1, 5, 7, 21), fc.nat(59), fc.nat(255));
    const spoiled = fc
      .tuple(fc.array(blot, { maxLength: 4 }), fc.option(forgery, { freq: 2 }), fc.option(place))
      .map(([blots, forged, end]) =>
        changed((dump) => {
          for (const [at, length, fill] of blots) {
            dump.set(fill === "noise" ? noise(length, at) : Buffer.alloc(length, fill), at);
          }
          if (!forged) return;
          const [sector, index, value] = forged;
          const size = sector === 1 || sector === 21 ? 16 : 64;
          editHeader(dump, sector * SECTOR, size, (header) => (header[index % size] = value));
        }).subarray(0, end ?? undefined),
      );
    const commands = [
      "inspect",
      "log export",
      "log plot --fields a:u8,_:hex",
      "settings list",
      "ota inspect",
      "wear",
    ];
    const dumps = fc.oneof({ arbitrary: spoiled, weight: 6 }, place.map(noise));
    const property = fc.asyncProperty(dumps, async (dump) => {
      const path = file("dump.bin", dump);
      for (const command of commands) {
        const { status, stdout, stderr } = await spiNor([...command.split(" "), path]);
        if (status) assert.match(stderr, /^spi-nor: .*(dump\.bin|cannot be read|did not fit).*\n$/);
        else assert.notEqual(stdout, "");
        assert.doesNotMatch(stdout + stderr, /undefined|is not a function|out of (range|bounds)/);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 120 });
  });
});
