import assert from "node:assert/strict";
import { useAsi } from "spi-nor/asi";
import { identity } from "spi-nor/identity";
import { useLanes } from "spi-nor/lanes";
import { useLowPower } from "spi-nor/low-power";
import { otp } from "spi-nor/otp";
import { protection } from "spi-nor/protection";
import { reset } from "spi-nor/reset";
import { useSuspend } from "spi-nor/suspend";
import { after, CHIPS, emulate, open, pattern } from "../support/rig.js";

async function writeAndRead(flash) {
  await flash.erase(0, 4096);
  await flash.write(0, pattern(64));
  assert.deepEqual(await flash.read(0, 64), pattern(64));
}

/** Uses of the public API. Each gets a flash of its own, and may be UNSUPPORTED on a chip. */
const USES = [
  writeAndRead,
  (flash) => Promise.all(flash.chip.erases.map(({ size }) => flash.erase(0, size))),
  (flash) => flash.sleep(),
  (flash) =>
    protection(flash)
      .protect(0, flash.size)
      .then(() => protection(flash).unprotect()),
  (flash) =>
    protection(flash)
      .protect(0, flash.size, { volatile: true })
      .then(() => reset(flash)),
  (flash) => reset(flash),
  (flash) => identity(flash).deviceId(),
  (flash) => identity(flash).uniqueId(),
  (flash) => identity(flash).sfdp(0, 4),
  ...[0x90, 0x92, 0xef, 0xdf].map(
    (opcode) => (flash) => identity(flash).manufacturerAndDeviceId(opcode),
  ),
  (flash) => otp(flash).write(0, 0, pattern(4)),
  (flash) => otp(flash).erase(0),
  (flash) => otp(flash).lock(0, { permanent: true }),
  ...[{ wideAddress: false }, { lanes: 2 }, { continuous: true }].map(
    (options) => (flash) => useLanes(flash, options).then(() => writeAndRead(flash)),
  ),
  (flash) => (useLowPower(flash), writeAndRead(flash)),
  (flash, chip) => (useAsi(flash, chip.pins.io1), writeAndRead(flash)),
  async (flash, chip) => {
    useSuspend(flash);
    await Promise.all([
      flash.erase(0, 4096),
      after(chip.clock, 1000).then(() => flash.read(8192, 1)),
    ]);
  },
];

describe("the whole command set", () => {
  for (const { name, maxHz } of CHIPS) {
    it(`${name}: every function in the command table is reached through the public API`, async () => {
      const chip = emulate(name);
      await writeAndRead(await open(chip, { hz: maxHz }));
      for (const use of USES) {
        const flash = await open(chip, { lanes: 4 });
        await (async () => use(flash, chip))().catch((error) =>
          assert.equal(error.code, "UNSUPPORTED", error.stack),
        );
      }
      const reached = chip.commands
        .filter(({ opcode }) => chip.stats.opcodes[opcode])
        .map((command) => command.name);
      assert.deepEqual(
        chip.commands.filter((command) => !reached.includes(command.name)),
        [],
      );
    });
  }
});
