/** What a typical program does. The build makes quick whatever this runs often. */

import { createHash } from "node:crypto";
import { GPR25L1603E } from "../../dist/lib/src/chips/index.js";

/** What runs this many times counts as frequent. Rare calls, such as the opens, are made once. */
export const OFTEN = 20;

const KIB = 1024;

/** For what is slow in any case: a board the size of a Puck.js has no memory to keep it at hand. */
const SOMETIMES = 6;

const repeat = (times) => async (action) => {
  for (let i = 0; i < times; i++) await action(i);
};
const [often, sometimes] = [repeat(OFTEN), repeat(SOMETIMES)];

function manifestOf(piece, count) {
  let link = Buffer.alloc(32);
  for (let i = 0; i < count; i++) link = createHash("sha256").update(link).update(piece).digest();
  return { version: "1", size: count * piece.length, chain: link.toString("hex") };
}

/** `modules` are the exports by module. `board` has the globals of their context. */
export async function workload(modules, board) {
  const bytes = (length) => board.E.toUint8Array(Array(length).fill(0x5a));
  board.SPI1.setup({ baud: 4e6 });
  const flash = await modules.SpiNor.connect(board.SPI1, board.A8, { chip: GPR25L1603E });
  const region = (at, size) => modules.SpiNorPartition.partition(flash, at * KIB, size * KIB);

  await often((i) => flash.writeSync(256 * i, bytes(256)));
  await often((i) => flash.write(8 * KIB + 256 * i, bytes(256)));
  await often((i) => flash.readSync(16 * i, 16));
  await often((i) => flash.read(16 * i, 16));

  const logRegion = region(16, 32);
  const log = await modules.SpiNorLog.openLog(logRegion);
  for (let i = 0; i < 8; i++) await often((time) => log.append(bytes(16), time));
  await log.forEach(() => {});
  await modules.SpiNorLog.openLog(logRegion);

  const settings = await modules.SpiNorSettings.openSettings(region(128, 8));
  await sometimes((i) => settings.set(`key${i}`, "value"));
  await often(() => settings.get("key0"));

  const updates = await modules.SpiNorOta.openUpdates(region(256, 64));
  await updates.begin(manifestOf(bytes(KIB), SOMETIMES));
  await sometimes(() => updates.write(bytes(KIB)));
  await updates.finish();
}
