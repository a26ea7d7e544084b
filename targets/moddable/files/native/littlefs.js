/* global Native, native */
/** The native half of spi-nor/moddable/files. ../littlefs.d.ts describes it. */

export default class Littlefs extends Native("xs_spi_nor_littlefs_destructor") {
  constructor(flash) {
    super();
    this.flash = flash;
  }
  create(blockSize, blockCount) {
    return native("xs_spi_nor_littlefs_create").call(this, blockSize, blockCount);
  }
  destroy() {
    return native("xs_spi_nor_littlefs_destroy").call(this);
  }
  mount() {
    return native("xs_spi_nor_littlefs_mount").call(this);
  }
  unmount() {
    return native("xs_spi_nor_littlefs_unmount").call(this);
  }
  format() {
    return native("xs_spi_nor_littlefs_format").call(this);
  }
  wipe(offset) {
    return native("xs_spi_nor_littlefs_wipe").call(this, offset);
  }
  usedBlocks() {
    return native("xs_spi_nor_littlefs_used_blocks").call(this);
  }
  stat(path) {
    return native("xs_spi_nor_littlefs_stat").call(this, path);
  }
  makeDirectory(path) {
    return native("xs_spi_nor_littlefs_make_directory").call(this, path);
  }
  remove(path) {
    return native("xs_spi_nor_littlefs_remove").call(this, path);
  }
  rename(from, to) {
    return native("xs_spi_nor_littlefs_rename").call(this, from, to);
  }
  list(path, names) {
    return native("xs_spi_nor_littlefs_list").call(this, path, names);
  }
  open(path, replace) {
    return native("xs_spi_nor_littlefs_open").call(this, path, replace);
  }
  discard(id) {
    return native("xs_spi_nor_littlefs_discard").call(this, id);
  }
  size(id) {
    return native("xs_spi_nor_littlefs_size").call(this, id);
  }
  read(id, bytes, position) {
    return native("xs_spi_nor_littlefs_read").call(this, id, bytes, position);
  }
  write(id, bytes, position) {
    return native("xs_spi_nor_littlefs_write").call(this, id, bytes, position);
  }
  resize(id, size) {
    return native("xs_spi_nor_littlefs_resize").call(this, id, size);
  }
  flush(id) {
    return native("xs_spi_nor_littlefs_flush").call(this, id);
  }
}
