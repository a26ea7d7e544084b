/* Compiles the SDK's littlefs where it lies. Only this file calls the library's static functions.
 */

#include "spi-nor-littlefs.h"

#include "../../modules/io/files/littlefs/lfs.c"
#include "../../modules/io/files/littlefs/lfs_util.c"

int spiNorLfsInit(lfs_t *lfs, const struct lfs_config *config) {
  return lfs_init(lfs, config);
}

int spiNorLfsFetch(lfs_t *lfs, lfs_mdir_t *pair) {
  return lfs_dir_fetch(lfs, pair, pair->tail);
}

int spiNorLfsCompact(lfs_t *lfs, lfs_mdir_t *pair) {
  pair->erased = false;
  lfs_alloc_ack(lfs);
  return lfs_dir_commit(lfs, pair, NULL, 0);
}

int spiNorLfsRecover(lfs_t *lfs) {
  return lfs_fs_forceconsistency(lfs);
}

int spiNorLfsAdopt(lfs_t *lfs, lfs_file_t *file, const char *path) {
  lfs_stag_t tag = lfs_dir_find(lfs, &file->m, &path, &file->id);
  if (tag < 0) return tag;
  if (lfs_tag_type3(tag) != LFS_TYPE_REG) return LFS_ERR_ISDIR;
  spiNorLfsTrack(lfs, file);
  return 0;
}

int spiNorLfsDrain(lfs_t *lfs, lfs_file_t *file) {
  return lfs_file_flush(lfs, file);
}

int spiNorLfsShrink(lfs_t *lfs, lfs_file_t *file, lfs_off_t size) {
  /* Where `size` ends a block, littlefs 2.5 makes the next block the file's last. */
  lfs_block_t last;
  lfs_off_t unused;
  int error = lfs_file_flush(lfs, file);
  if (error) return error;
  error = lfs_ctz_find(lfs, NULL, &lfs->rcache, file->ctz.head, file->ctz.size, size ? size - 1 : 0,
                       &last, &unused);
  if (!error) error = lfs_file_truncate(lfs, file, size);
  if (error) return error;
  file->ctz.head = last;
  return lfs_file_flush(lfs, file);
}

void spiNorLfsTrack(lfs_t *lfs, lfs_file_t *file) {
  lfs_mlist_append(lfs, (struct lfs_mlist *)file);
}

void spiNorLfsUntrack(lfs_t *lfs, lfs_file_t *file) {
  lfs_mlist_remove(lfs, (struct lfs_mlist *)file);
}
