#include "spi-nor-commits.h"
#include "spi-nor-volume.h"

#define READ_SIZE 4
/* As in the SDK's own file system. */
#define PROGRAM_SIZE 16
#define BLOCK_CYCLES 500

static Blocks *blocksOf(const struct lfs_config *config) {
  return &((Volume *)config->context)->blocks;
}

static int onRead(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset, void *to,
                  lfs_size_t size) {
  return spiNorBlocksRead(blocksOf(config), block, offset, to, size);
}

static int onProgram(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset,
                     const void *bytes, lfs_size_t size) {
  Volume *volume = config->context;
  if (bytes != volume->programCache)
    return spiNorBlocksProgram(&volume->blocks, block, offset, bytes, size, 0);
  /* Commits come through this cache. Without its padding, a commit ends with its CRC. */
  size = volume->lfs.pcache.size;
  return spiNorBlocksProgram(&volume->blocks, block, offset, bytes, size, lfs_min(size, CRC_SIZE));
}

static int onErase(const struct lfs_config *config, lfs_block_t block) {
  return spiNorBlocksErase(blocksOf(config), block);
}

/* Nothing waits to be written, and a volume belongs to one thread. */
static int nothingToDo(const struct lfs_config *config) {
  (void)config;
  return 0;
}

Volume *spiNorVolumeNew(lfs_size_t blockSize, lfs_size_t blockCount) {
  Volume *volume = c_calloc(1, sizeof(Volume) + (blockCount + 7) / 8);
  if (!volume) return NULL;
  volume->blocks.size = blockSize;
  volume->blocks.count = blockCount;
  volume->blocks.erased = volume->erased;
  volume->config = (struct lfs_config){
      .context = volume,
      .read = onRead,
      .prog = onProgram,
      .erase = onErase,
      .sync = nothingToDo,
      .lock = nothingToDo,
      .unlock = nothingToDo,
      .read_size = READ_SIZE,
      .prog_size = PROGRAM_SIZE,
      .block_size = blockSize,
      .block_count = blockCount,
      .block_cycles = BLOCK_CYCLES,
      .cache_size = lfs_min(FILE_CACHE_SIZE, blockSize),
      .lookahead_size = LOOKAHEAD_SIZE,
      .read_buffer = volume->readCache,
      .prog_buffer = volume->programCache,
      .lookahead_buffer = volume->lookahead,
  };
  return volume;
}

void spiNorVolumeFree(Volume *volume) {
  while (volume->files) spiNorFileFree(volume, volume->files);
  spiNorBlocksForget(&volume->blocks);
  c_free(volume);
}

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

int spiNorVolumeReady(Volume *volume, bool writing) {
  int error = volume->mounted ? 0 : mountAfresh(volume);
  if (!error && writing && !volume->settled) error = settle(volume);
  /* Here it is not the caller's file that is missing. */
  return isRefusal(error) ? LFS_ERR_CORRUPT : error;
}

int spiNorVolumeEnd(Volume *volume, int result) {
  Blocks *blocks = &volume->blocks;
  if (blocks->portFailed) result = LFS_ERR_IO;
  if (result >= 0 || isRefusal(result)) return result;
  volume->mounted = false;
  /* littlefs says that it is full when it finds no block that takes a write. */
  return blocks->failedChanges && !blocks->portFailed ? VOLUME_NOT_WRITTEN : result;
}
