import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as pause } from "node:timers/promises";
import { json, output, refused, scratch, spiNor } from "../cli/command.js";
import { logDump, mixedDump, noise, SECTOR } from "../cli/dumps.js";
import { sfdpTable } from "../emulator/tables.js";
import { devices, SFDP_16_MIB, UNCHANGED } from "./rig.js";

const SMALL = "TH25D-20LA";
const SIZE = 64 * SECTOR;
const imageOf = (start, size = SIZE) => Buffer.alloc(size, 0xff).fill(start, 0, start.length);

describe("devices: reading", () => {
  const file = scratch();
  const start = devices();

  it("gives what the dump gives, and changes nothing, even in a torn store", async () => {
    const image = imageOf((await mixedDump()).dump);
    // Lost headers, which the settings and the log would mend if they could.
    image.fill(0, SECTOR, SECTOR + 8).fill(0, 6 * SECTOR, 6 * SECTOR + 8);
    image.set(noise(SECTOR), 40 * SECTOR);
    const device = await start("emulate", { model: SMALL, emulator: { image } });
    for (const command of ["inspect", "log export", "settings list", "wear", "ota inspect"]) {
      const words = [...command.split(" "), "--json"];
      const expected = await spiNor([...words, file("dump.bin", image)]);
      assert.equal(expected.status, 0);
      assert.deepEqual(await spiNor([...words, ...device.args]), expected, command);
    }
    assert.match(await output("log", "export", "--offset", "20K", ...device.args), /^id,time/);
    assert.deepEqual(await device.changes(), UNCHANGED);
    assert.equal(await device.run(({ pins }) => pins.releases), 6);
  });

  it("moves under 5% of a full 16 MiB chip for a 64 KiB log, and less with --offset", async () => {
    const entries = Array.from({ length: 700 }, (_, i) => [i, noise(100, i)]);
    const { dump } = await logDump(entries);
    const image = Buffer.alloc(16 << 20, 0x5a).fill(dump, 9 << 20, (9 << 20) + dump.length);
    const device = await start("emulate", { sfdp: SFDP_16_MIB, emulator: { image } });
    const moved = () => device.run(({ line }) => line.toClient + line.toDevice);
    const expected = await output("log", "export", file("log.bin", dump));
    assert.equal(await output("log", "export", ...device.args), expected);
    const searching = await moved();
    assert.ok(searching < 0.05 * image.length, `${searching}`);
    assert.equal(await output("log", "export", "--offset", "9M", ...device.args), expected);
    assert.ok((await moved()) - searching < 2.2 * dump.length);
  });

  it("saves the chip or a range, in the form that the name asks for", async () => {
    const image = noise(SIZE);
    const device = await start("emulate", { model: SMALL, emulator: { image } });
    const { stderr } = await spiNor(["read", "-o", file("a.bin"), ...device.args], { isTTY: true });
    assert.match(stderr, /Reading \d+%, [\d.]+ KiB\/s/);
    assert.ok(stderr.endsWith("\r\x1b[K"));
    assert.deepEqual(readFileSync(file("a.bin")), image);

    await output("read", "--offset", "0x1234", "--size", "2", "-o", file("b.hex"), ...device.args);
    const digits = image.toString("hex", 0x1234, 0x1236).toUpperCase();
    assert.ok(readFileSync(file("b.hex"), "utf8").includes(`:02123400${digits}`));
    await refused(/no range within/, "read", "--offset", "256K", "-o", file("c"), ...device.args);
    assert.deepEqual(readdirSync(file(".")).sort(), ["a.bin", "b.hex"]);
  });

  it("leaves a sleeping chip asleep, and waits for one that is erasing", async () => {
    const device = await start("emulate");
    await device.run(({ chip }) => chip.bus().transfer(Uint8Array.of(0xb9)));
    assert.equal((await json("probe", ...device.args)).chip, "GPR25L1603E");
    assert.equal(await device.isAsleep(), true);

    await device.run(({ chip }) => {
      for (const frame of [[0xab], [0x06], [0xd8, 0, 0, 0]]) {
        chip.clock.delay(1000);
        chip.bus().transfer(Uint8Array.from(frame));
      }
    });
    await refused(/seems to be erased/, "inspect", ...device.args);
    assert.equal(await device.isAsleep(), false);
  });

  it("takes a dump or a device, and only options that go together", async () => {
    for (const [reason, ...args] of [
      [/not both/, "inspect", "dump.bin", "--device", "x"],
      [/--baud needs --device/, "inspect", "dump.bin", "--baud", "9600"],
      [/--spi needs --select/, "probe", "--device", "x", "--spi", "SPI1"],
      [/as the board's own code would/, "probe", "--device", "x", "--spi", "reset()"],
      [/--size needs --offset/, "settings", "set", "a", "1", "dump.bin", "--size", "8K"],
      [/--device/, "write", "image.bin"],
    ]) {
      assert.equal(await refused(reason, ...args), 2);
    }
  });
});

describe("devices: write", () => {
  const file = scratch();
  const start = devices();

  it("touches only what differs, and asks only before it erases", async () => {
    const before = imageOf(noise(4 * SECTOR));
    const device = await start("emulate", { model: SMALL, emulator: { image: before } });
    const image = Buffer.from(before).fill(7, 9 * SECTOR, 9 * SECTOR + 300);
    const write = ["write", file("image.bin", image), ...device.args];
    assert.match(await output(...write), /1 sector written and read back: 4 KiB at 0x009000/);
    assert.deepEqual(await device.changes(), { ...UNCHANGED, programs: 2 });

    // This could be programmed over the old byte, which some chips forbid.
    file("image.bin", image.fill(0, 2 * SECTOR, 2 * SECTOR + 1));
    await refused(/erases 4 KiB at 0x002000 on .*; give --yes/, ...write);
    const declined = await spiNor(write, { isTTY: true, answer: () => "\n" });
    assert.match(declined.stderr, /erases 4 KiB at 0x002000.* \[y\/N\] .*nothing was changed/);
    assert.deepEqual(await device.changes(), UNCHANGED);

    assert.equal((await spiNor(write, { isTTY: true, answer: () => "y\n" })).status, 0);
    assert.deepEqual(await device.changes(), { ...UNCHANGED, erases: 1, programs: 16 });
    assert.deepEqual(await device.peek(0, SIZE), image);
    assert.match(await output(...write), /holds the image already/);
  });

  it("keeps all that lies outside a range, to the byte", async () => {
    const expected = noise(SIZE);
    const device = await start("emulate", { model: SMALL, emulator: { image: expected } });
    const write = (...args) => output("write", ...args, "--yes", ...device.args);
    await write(file("a.bin", noise(5000, "a")), "--offset", "4000");
    expected.set(noise(5000, "a"), 4000);
    await write(file("b.bin", noise(SIZE, "b")), "--only", "0x20010,16");
    expected.set(noise(SIZE, "b").subarray(0x20010, 0x20020), 0x20010);
    await write(file("c.hex", ":01800000017E\n:01800200027B\n:00000001FF\n"));
    expected.fill(1, 0x8000, 0x8001).fill(2, 0x8002, 0x8003);
    assert.deepEqual(await device.peek(0, SIZE), expected);

    await device.changes();
    await refused(/ends at 0x040388/, "write", file("a.bin"), "--offset", "252K", ...device.args);
    await refused(/own addresses/, "write", file("c.hex"), "--offset", "1", ...device.args);
    assert.deepEqual(await device.changes(), UNCHANGED);
  });

  it("lifts protection only when told to, and puts it back", async () => {
    const device = await start("emulate");
    await device.run(({ chip }) => {
      for (const frame of [[0x06], [0x01, 0x04]]) chip.bus().transfer(Uint8Array.from(frame));
      chip.clock.delay(200e3);
      chip.resetStats();
    });
    const write = ["write", file("a.bin", "data"), ...device.args, "--offset"];
    await refused(/protects 64 KiB at 0x1f0000; --unprotect/, ...write, "0x1f0000", "--yes");
    assert.deepEqual(await device.changes(), UNCHANGED);
    await output(...write, "0", "--unprotect");
    assert.deepEqual(await device.changes(), { ...UNCHANGED, programs: 1 });
    await output(...write, "0x1f0000", "--unprotect");
    assert.equal(`${await device.peek(0x1f0000, 4)}`, "data");
    assert.match(await output("probe", ...device.args), /protected +64 KiB at 0x1f0000/);
  });

  it("is finished by the same command after the cable and the power are pulled", async () => {
    const device = await start("emulate", { model: SMALL, emulator: { image: noise(SIZE) } });
    const image = noise(20 * SECTOR, "new");
    const write = ["write", file("a.bin", image), "--yes", ...device.args];
    await device.run(({ line }, after) => line.fail("pulled", after), image.length + 1000);
    assert.match((await spiNor(write)).stderr, /connection was lost.*same command finishes it/);
    await device.run(({ line, chip }) => (line.mend(), chip.cutPower(), chip.powerOn()));
    await output(...write);
    assert.deepEqual(await device.peek(0, image.length), image);
  });

  it("reaches the top of a chip above 16 MiB, by its opcodes or by its mode", async () => {
    const onlyByMode = sfdpTable({ 16: 0x82f8b0e9 });
    for (const table of [sfdpTable(), onlyByMode]) {
      const device = await start("emulate", { sfdp: [0x123419, table] });
      await device.run(({ chip }) => chip.poke(31 << 20, Uint8Array.of(0)));
      await output("write", file("a.bin", noise(600)), "--offset", "31M", "--yes", ...device.args);
      assert.deepEqual(await device.peek(31 << 20, 600), noise(600));
    }
  });

  it("reports a cell that does not take its value", async () => {
    const device = await start("emulate", { model: SMALL });
    await device.run(({ chip }) => chip.wearOut(0x102, 1, { stuckAt: 1 }));
    await refused(
      /0x000102 does not hold/,
      "write",
      file("a.bin", Buffer.alloc(512)),
      ...device.args,
    );
  });

  it("holds an app for as long as the question is open", async () => {
    const device = await start("app", { serve: { writable: true, timeoutMs: 2500 } });
    const answer = () => pause(3500, "yes\n");
    const write = ["write", file("a.bin", Buffer.alloc(0x2000, 0xff)), ...device.args];
    const { status, stderr } = await spiNor(write, { isTTY: true, answer });
    assert.equal(status, 0, stderr);
    assert.deepEqual(await device.run(({ releases }) => releases), [true]);
  });
});
