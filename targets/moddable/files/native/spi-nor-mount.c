#include "spi-nor-mount.h"

#include "spi-nor-commits.h"
#include "spi-nor-format.h"
#include "spi-nor-open-file.h"

/* All metadata pairs form one list, which starts in blocks 0 and 1. */
static const lfs_mdir_t BEFORE_FIRST_PAIR = {.tail = {0, 1}};

static bool isLast(const lfs_mdir_t *pair) {
  return pair->tail[0] == NO_BLOCK || pair->tail[1] == NO_BLOCK;
}

static int judgePairs(Volume *volume) {
  lfs_mdir_t pair = BEFORE_FIRST_PAIR;
  int error = spiNorLfsInit(&volume->lfs, &volume->config);
  for (lfs_size_t seen = 0; !error && !isLast(&pair); seen++) {
    if (seen == volume->blocks.count / 2) return LFS_ERR_CORRUPT;
    Verdict verdict;
    error = spiNorJudgePair(&volume->blocks, pair.tail, &verdict);
    if (error) return error;
    if (verdict.newerVersion) return VOLUME_NEWER_VERSION;
    if (verdict.block == NO_BLOCK && !seen) return spiNorClassify(volume);
    error = spiNorLfsFetch(&volume->lfs, &pair);
  }
  return error;
}

static int mountAfresh(Volume *volume) {
  volume->settled = false;
  spiNorBlocksForget(&volume->blocks);
  int error = judgePairs(volume);
  if (!error) error = lfs_mount(&volume->lfs, &volume->config);
  if (error == LFS_ERR_INVAL) return VOLUME_GEOMETRY;
  for (OpenFile *open = volume->files; open && !error; open = open->next) {
    if (open->attached) error = spiNorFileAttach(volume, open);
  }
  volume->mounted = !error;
  return error;
}

/* Rewrites each pair that has a torn CRC, before anything comes to depend on how it was judged. */
static int settle(Volume *volume) {
  Blocks *blocks = &volume->blocks;
  bool anyTorn = false;
  for (Pin *pin = blocks->pins; pin; pin = pin->next) anyTorn |= pin->torn;

  int error = spiNorLfsRecover(&volume->lfs);
  for (lfs_mdir_t pair = BEFORE_FIRST_PAIR; anyTorn && !error && !isLast(&pair);) {
    error = spiNorLfsFetch(&volume->lfs, &pair);
    bool torn = spiNorBlocksTorn(blocks, pair.pair[0]) || spiNorBlocksTorn(blocks, pair.pair[1]);
    if (!error && torn && !spiNorBlocksErased(blocks, pair.pair[0])) {
      error = spiNorLfsCompact(&volume->lfs, &pair);
    }
  }
  volume->settled = !error;
  return error;
}

/* These are found before anything is changed. */
static bool isRefusal(int result) {
  return result == LFS_ERR_NOENT || result == LFS_ERR_EXIST || result == LFS_ERR_NOTDIR ||
         result == LFS_ERR_ISDIR || result == LFS_ERR_NOTEMPTY;
}

int spiNorMountReady(Volume *volume, bool writing) {
  int error = volume->mounted ? 0 : mountAfresh(volume);
  if (!error && writing && !volume->settled) error = settle(volume);
  /* Here it is not the caller's file that is missing. */
  return isRefusal(error) ? LFS_ERR_CORRUPT : error;
}

int spiNorMountEnd(Volume *volume, int result) {
  Blocks *blocks = &volume->blocks;
  if (blocks->portFailed) result = LFS_ERR_IO;
  /* Memory is taken only before a change, or for a mount. */
  if (result >= 0 || isRefusal(result) || result == LFS_ERR_NOMEM) return result;
  volume->mounted = false;
  /* littlefs says that it is full when it finds no block that takes a write. */
  return blocks->failedChanges && !blocks->portFailed ? VOLUME_NOT_WRITTEN : result;
}
