/**
 * Stands in for native/littlefs.js where the SDK is absent, so that the JavaScript above it runs.
 * The files are kept in RAM, under a number that is written to the start of the region. The same
 * cases run on the real one.
 */

const [NO_ENTRY, EXISTS, NOT_DIRECTORY, IS_DIRECTORY] = [-2, -17, -20, -21];
const [NAME_TOO_LONG, NOT_EMPTY, BLANK] = [-36, -39, -104];

/** For each file system, a map from a path to its bytes, or to DIRECTORY. */
const disks = [];
const DIRECTORY = null;

const keyOf = (path) => String.fromCharCode(...path);
const parentOf = (key) => key.slice(0, Math.max(key.lastIndexOf("/"), 0));
const nameOf = (key) => key.slice(key.lastIndexOf("/") + 1);

export default class Littlefs {
  #port;
  #blockSize;
  #blockCount;
  #disk;
  #open = new Map();
  #lastId = 0;

  constructor(port) {
    this.#port = port;
  }

  create(blockSize, blockCount) {
    this.#blockCount = blockCount;
    this.#blockSize = blockSize;
    return 0;
  }

  destroy() {
    this.#disk = undefined;
  }

  mount() {
    this.#flash("read", 0, 4);
    this.#disk = disks[new Uint32Array(this.#port.buffer)[0]];
    return this.#disk ? 0 : BLANK;
  }

  unmount() {
    this.#disk = undefined;
  }

  format() {
    this.#flash("erase", 0, this.#blockSize);
    new Uint32Array(this.#port.buffer)[0] = disks.push(new Map([["", DIRECTORY]])) - 1;
    this.#flash("write", 0, 4);
    return 0;
  }

  wipe() {
    this.#flash("erase", 2 * this.#blockSize, (this.#blockCount - 2) * this.#blockSize);
    return 0;
  }

  usedBlocks() {
    return 2 * [...this.#disk.values()].filter((content) => content === DIRECTORY).length;
  }

  stat(path) {
    return (this.#disk ? 0 : this.mount()) || this.#stat(keyOf(path));
  }

  makeDirectory(path) {
    return this.#disk.has(keyOf(path)) ? EXISTS : this.#add(keyOf(path), DIRECTORY);
  }

  remove(path) {
    const key = keyOf(path);
    if (!this.#disk.has(key)) return this.#stat(key);
    if (this.#children(key).length) return NOT_EMPTY;
    this.#disk.delete(key);
    return 0;
  }

  rename(fromPath, toPath) {
    const [from, to] = [keyOf(fromPath), keyOf(toPath)];
    if (!this.#disk.has(from)) return this.#stat(from);
    for (const [key, content] of [...this.#disk]) {
      if (!`${key}/`.startsWith(`${from}/`)) continue;
      this.#disk.delete(key);
      this.#disk.set(to + key.slice(from.length), content);
    }
    return 0;
  }

  list(path, names) {
    const found = this.stat(path);
    if (found !== IS_DIRECTORY) return found < 0 ? found : NOT_DIRECTORY;
    const text = this.#children(keyOf(path)).reduce((all, key) => `${all}${nameOf(key)}\0`, "");
    names.set([...text.slice(0, names.length)].map((letter) => letter.charCodeAt(0)));
    return text.length;
  }

  open(path, replace) {
    const key = keyOf(path);
    const found = replace && !this.#disk.has(key) ? this.#add(key, []) : this.#stat(key);
    if (found < 0) return found;
    this.#open.set(++this.#lastId, { key, bytes: replace ? [] : [...this.#disk.get(key)] });
    return this.#lastId;
  }

  discard(id) {
    this.#open.delete(id);
  }

  size(id) {
    return this.#open.get(id).bytes.length;
  }

  read(id, target, position) {
    const bytes = this.#open.get(id).bytes.slice(position, position + target.length);
    target.set(bytes);
    return bytes.length;
  }

  write(id, data, position) {
    this.resize(id, Math.max(this.size(id), position + data.length));
    this.#open.get(id).bytes.splice(position, data.length, ...data);
    return 0;
  }

  resize(id, size) {
    const file = this.#open.get(id);
    file.bytes = Array.from({ length: size }, (_, at) => file.bytes[at] ?? 0);
    return 0;
  }

  flush(id) {
    const { key, bytes } = this.#open.get(id);
    this.#flash("read", 0, 4);
    this.#disk.set(key, [...bytes]);
    return 0;
  }

  #flash(call, address, length) {
    this.#port.busy = true;
    try {
      this.#port[call](address, length);
    } finally {
      this.#port.busy = false;
    }
  }

  #stat(key) {
    if (this.#disk.has(key)) return this.#disk.get(key)?.length ?? IS_DIRECTORY;
    const above = this.#stat(parentOf(key));
    return above >= 0 || above === NOT_DIRECTORY ? NOT_DIRECTORY : NO_ENTRY;
  }

  #add(key, content) {
    if (this.#disk.get(parentOf(key)) !== DIRECTORY) return this.#stat(key);
    if (nameOf(key).length > 255) return NAME_TOO_LONG;
    this.#disk.set(key, content);
    return 0;
  }

  #children(key) {
    return [...this.#disk.keys()].filter((each) => each && parentOf(each) === key);
  }
}
