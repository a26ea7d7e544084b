/* global trace */
/** Files at the end of the C heap, and on the ESP8266's JavaScript stack of 256 slots. */

import { makeEveryCall } from "every-call";
import { argument, main, sleep, wiring } from "pico";
import { partition } from "spi-nor";
import { connect } from "spi-nor/moddable";
import { fileStorage } from "spi-nor/moddable/files";

const SIZE = 0x20000;

function openUntilFailure(files, open) {
  try {
    for (;;) {
      const file = files.openFile({ path: `f${open.length}`, mode: "w+" });
      open.push(file);
    }
  } catch (error) {
    return error.code;
  }
}

function failureOfAnother(flash) {
  try {
    fileStorage(partition(flash, SIZE, SIZE));
  } catch (error) {
    return error.code;
  }
}

async function fillTheHeap(flash) {
  // Leaves the frames of the callers behind.
  await sleep(0);
  const files = fileStorage(partition(flash, 0, SIZE));
  const open = [];
  const file = openUntilFailure(files, open);
  const volume = failureOfAnother(flash);
  const count = open.length;

  await Promise.all([1, 2, 3, 4, 5, 6, 7, 8].map(sleep));
  open[0].write("still works", 1000);
  open[0].flush();
  open.pop().close();
  openUntilFailure(files, open);
  const again = open.length;
  for (const each of open) each.close();
  const size = files.status("f0").size;
  return { count, again, file, volume, size, names: [...files].length };
}

async function start() {
  const flash = await connect(wiring);
  const result = await (argument() === "heap" ? fillTheHeap : makeEveryCall)(flash);
  trace(`${JSON.stringify(result)}\n`);
}

export default () => main(start);
