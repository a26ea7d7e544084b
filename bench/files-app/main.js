/** Runs on the Pico. The argument says whether to use files or bare SPI calls. */

import { openChip } from "bare";
import { argument, main, measure, wiring } from "pico";
import { partition } from "spi-nor";
import { connect } from "spi-nor/moddable";
import { fileStorage } from "spi-nor/moddable/files";

const KiB = 1024;
const SIZE = 64 * KiB;

/** No two pieces of 256 bytes are alike. */
function content() {
  const bytes = new Uint8Array(SIZE).fill(0x5a);
  for (let at = 0; at < SIZE; at += 256) bytes[at] = at >> 8;
  return bytes;
}

function assertContent(bytes) {
  for (let at = 0; at < SIZE; at += 256) {
    if (bytes[at] !== at >> 8 || bytes[at + 255] !== 0x5a) throw new Error(`wrong bytes at ${at}`);
  }
}

async function withFiles() {
  const region = partition(await connect(wiring), 0, 256 * KiB);
  let files = await measure("format", 1, () => fileStorage(region));
  const withFile = (path, mode, use) => () => {
    const file = files.openFile({ path, mode });
    use(file);
    file.close();
  };

  const bytes = content();
  await measure(
    "write",
    1,
    withFile("long", "w", (file) => file.write(bytes, 0)),
  );
  files.close();
  files = await measure("mount", 1, () => fileStorage(region));
  bytes.fill(0);
  await measure(
    "read",
    1,
    withFile("long", "r", (file) => file.read(bytes, 0)),
  );
  assertContent(bytes);
  await measure("usage", 1, () => files.usage());

  const line = bytes.subarray(0, 32);
  const repeat = (name, job) =>
    measure(name, 20, () => {
      for (let i = 0; i < 20; i++) job();
    });
  await repeat(
    "replace",
    withFile("short", "w", (file) => file.write(line, 0)),
  );
  await repeat(
    "append",
    withFile("long", "r+", (file) => file.write(line, file.status().size)),
  );
}

async function withBareCalls() {
  const { read, write } = openChip();
  const [page, piece] = [new Uint8Array(256).fill(0x5a), new Uint8Array(255)];
  const [PROGRAM, ERASE_4K] = [0x02, 0x20];
  await measure("erase", 1, () => {
    for (let at = 0; at < SIZE; at += 4 * KiB) write(ERASE_4K, at);
  });
  await measure("write", 1, () => {
    for (let at = 0; at < SIZE; at += page.length) write(PROGRAM, at, page);
  });
  await measure("read", 1, () => read(0, piece, Math.ceil(SIZE / piece.length)));
}

export default () => main(argument() === "bare" ? withBareCalls : withFiles);
