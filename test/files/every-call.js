/** Runs on a board: takes each call on files down a deep path, to try the stacks. */

import { partition } from "spi-nor";
import { fileStorage, formatFileStorage } from "spi-nor/moddable/files";

const LONG = 5000;

function withFile(files, path, mode, use) {
  const file = files.openFile({ path, mode });
  try {
    use(file);
  } finally {
    file.close();
  }
}

/** Enough to split the directory, which looks for free blocks in the middle of a commit. */
function fill(files, name) {
  for (let i = 0; i < 5; i++) {
    withFile(files, `${name}${i}`, "w", (file) => file.write(new Uint8Array(400), 0));
  }
}

const CALLS = [
  (files) => files.createDirectory("d"),
  (files) => withFile(files, "d/a", "w", (file) => file.write(new Uint8Array(LONG), 0)),
  (files) => withFile(files, "d/a", "r+", (file) => file.setSize(9000)),
  (files) => withFile(files, "d/a", "r+", (file) => (file.write("x", 1), file.read(10, 0))),
  (files) => withFile(files, "d/a", "r+", (file) => (file.write("x", 1), files.move("d", "e"))),
  (files) => files.move("e/a", "a"),
  (files) => fill(files, "f"),
  (files) => withFile(files, "e/b", "w", (file) => file.write(new Uint8Array(500), 0)),
  (files) => files.move("e/b", "b"),
  (files) => files.delete("e"),
  (files) => `${[...files]} ${files.status("a").size} ${files.usage().used}`,
  (files, region) => `${formatFileStorage(region).usage().used}`,
];

/** Gives what the last two calls found, and the code of each failure. */
export async function makeEveryCall(flash) {
  const region = partition(flash, 0, 0x10000);
  const results = [];
  // Leaves the frames of the callers behind.
  await Promise.resolve();
  for (const call of CALLS) {
    try {
      // The first change after an opening erases, and a chip that sleeps must be woken first.
      const files = fileStorage(region);
      await flash.sleep();
      const result = call(files, region);
      if (typeof result === "string") results.push(result);
      files.close();
    } catch (error) {
      results.push(error.code);
    }
  }
  return results;
}
