#include "spi-nor-volume.h"

#include "spi-nor-system.h"

#define READ_SIZE 4
/* As in the SDK's own file system. */
#define PROGRAM_SIZE 16
#define BLOCK_CYCLES 500

static Blocks *blocksOf(const struct lfs_config *config) {
  return &((Volume *)config->context)->blocks;
}

static int onRead(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset, void *to,
                  lfs_size_t size) {
  /* A compaction can read for a long time from what is in RAM. */
  spiNorKeepAlive();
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
  Volume *volume = spiNorAllocate(sizeof(Volume) + (blockCount + 7) / 8, SPARE_MEMORY);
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
  for (OpenFile *open; (open = volume->files); c_free(open)) volume->files = open->next;
  spiNorBlocksForget(&volume->blocks);
  c_free(volume);
}

/* A bit for each of the blocks from `first` on, as far as the bits go. */
typedef struct {
  uint8_t *seen;
  lfs_block_t first;
  int count;
} Tally;

#define TALLY_BLOCKS (8 * PIECE_SIZE)

static int countBlock(void *context, lfs_block_t block) {
  Tally *tally = context;
  lfs_block_t bit = block - tally->first;
  if (bit >= TALLY_BLOCKS || tally->seen[bit / 8] & (1 << bit % 8)) return 0;
  tally->seen[bit / 8] |= 1 << bit % 8;
  tally->count++;
  return 0;
}

/* lfs_fs_size counts a block again for each way to it, and an open file has two. */
int spiNorVolumeUsedBlocks(Volume *volume) {
  Tally tally = {volume->piece, 0, 0};
  for (; tally.first < volume->blocks.count; tally.first += TALLY_BLOCKS) {
    c_memset(tally.seen, 0, PIECE_SIZE);
    int error = lfs_fs_traverse(&volume->lfs, countBlock, &tally);
    if (error) return error;
  }
  return lfs_min(tally.count, volume->blocks.count);
}
