/* global trace */
/** Files at the end of the C heap, and on the ESP8266's JavaScript stack of 256 slots. */

import { argument, main, sleep, wiring } from "pico";
import { partition } from "spi-nor";
import { connect } from "spi-nor/moddable";
import { fileStorage, formatFileStorage } from "spi-nor/moddable/files";

const SIZE = 0x20000;

function codeOf(action) {
  try {
    action();
  } catch (error) {
    return error.code;
  }
}

async function fillTheHeap(flash) {
  const files = fileStorage(partition(flash, 0, SIZE));
  const open = [];
  const another = () => open.push(files.openFile({ path: `f${open.length}`, mode: "w+" }));
  let file;
  while (!(file = codeOf(another)));
  const volume = codeOf(() => fileStorage(partition(flash, SIZE, SIZE)));
  const count = open.length;

  await Promise.all([1, 2, 3, 4, 5, 6, 7, 8].map(sleep));
  open[0].write("still works", 1000);
  open[0].flush();
  open.pop().close();
  another();
  for (const each of open) each.close();
  const size = files.status("f0").size;
  trace(`${JSON.stringify({ count, file, volume, size, names: [...files].length })}\n`);
}

function withFile(files, path, mode, use) {
  const file = files.openFile({ path, mode });
  try {
    use(file);
  } finally {
    file.close();
  }
}

/** Each call so that it has to erase: the first change after an opening does. */
async function makeEveryCall(flash) {
  const region = partition(flash, 0, SIZE);
  const long = new Uint8Array(5000);
  const calls = [
    (files) => files.createDirectory("d"),
    (files) => withFile(files, "d/a", "w", (file) => file.write(long, 0)),
    (files) => withFile(files, "d/a", "r+", (file) => file.setSize(9000)),
    (files) => withFile(files, "d/a", "r+", (file) => (file.write("x", 1), file.read(10, 0))),
    (files) => withFile(files, "d/a", "r+", (file) => (file.write("x", 1), files.move("d", "e"))),
    (files) => files.move("e/a", "a"),
    (files) => files.delete("e"),
    (files) => trace(`${[...files]} ${files.status("a").size} ${files.usage().used}\n`),
  ];
  for (const call of calls) {
    await sleep(0);
    const files = fileStorage(region);
    await flash.sleep();
    call(files);
    files.close();
  }
  trace(`${formatFileStorage(region).usage().used}\n`);
}

async function start() {
  const flash = await connect(wiring);
  await (argument() === "heap" ? fillTheHeap : makeEveryCall)(flash);
}

export default () => main(start);
