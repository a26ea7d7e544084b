/*
 * lfs_format starts by erasing block 1. If that is the block in force, a cut brings back the older
 * state in block 0. So littlefs formats two blocks of RAM, and they go to flash in a safe order.
 */

#include "spi-nor-format.h"

#include "spi-nor-commits.h"

/* A block of an empty file system has one commit, which fits in this. */
#define IMAGE_SIZE 64
#define NO_REVISION 0xffffffff

typedef struct {
  lfs_t *lfs;
  uint8_t bytes[2][IMAGE_SIZE];
  /* Where the commit's CRC ends. */
  lfs_size_t used;
} Image;

static int readImage(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset, void *to,
                     lfs_size_t size) {
  Image *image = config->context;
  c_memset(to, 0xff, size);
  if (offset < IMAGE_SIZE)
    c_memcpy(to, image->bytes[block] + offset, lfs_min(size, IMAGE_SIZE - offset));
  return 0;
}

static int programImage(const struct lfs_config *config, lfs_block_t block, lfs_off_t offset,
                        const void *bytes, lfs_size_t size) {
  Image *image = config->context;
  if (offset + size > IMAGE_SIZE) return LFS_ERR_NOSPC;
  c_memcpy(image->bytes[block] + offset, bytes, size);
  image->used = offset + image->lfs->pcache.size;
  return 0;
}

static int eraseImage(const struct lfs_config *config, lfs_block_t block) {
  c_memset(((Image *)config->context)->bytes[block], 0xff, IMAGE_SIZE);
  return 0;
}

/* Both blocks get revision counts beyond `revision`, and block 0 the later one. */
static int render(Volume *volume, uint32_t revision, Image *image) {
  struct lfs_config config = volume->config;
  config.context = image;
  config.read = readImage;
  config.prog = programImage;
  config.erase = eraseImage;

  image->lfs = &volume->lfs;
  c_memset(image->bytes, 0xff, sizeof image->bytes);
  revision = lfs_tole32(revision);
  c_memcpy(image->bytes[0], &revision, sizeof revision);
  return lfs_format(&volume->lfs, &config);
}

static int store(Blocks *blocks, lfs_block_t block, const uint8_t *bytes, lfs_size_t size) {
  int error = spiNorBlocksErase(blocks, block);
  return error ? error : spiNorBlocksProgram(blocks, block, 0, bytes, size, CRC_SIZE);
}

int spiNorFormat(Volume *volume) {
  Blocks *blocks = &volume->blocks;
  Verdict old;
  Image image;
  volume->mounted = false;
  spiNorBlocksForget(blocks);
  int error = spiNorJudgePair(blocks, (const lfs_block_t[2]){0, 1}, &old);
  if (!error) error = render(volume, old.block == NO_BLOCK ? NO_REVISION : old.revision, &image);

  lfs_block_t spare = old.block == 1 ? 0 : 1;
  if (!error) error = store(blocks, spare, image.bytes[1], image.used);
  return error ? error : store(blocks, !spare, image.bytes[0], image.used);
}

/* 1 if the block holds no more than a cut can leave of `expected`, 0 if it does, or an error. */
static int isVacant(Blocks *blocks, lfs_block_t block, const uint8_t *expected) {
  uint8_t bytes[IMAGE_SIZE];
  for (lfs_off_t offset = 0; offset < blocks->size; offset += IMAGE_SIZE) {
    if (spiNorBlocksRead(blocks, block, offset, bytes, IMAGE_SIZE)) return LFS_ERR_IO;
    for (int i = 0; i < IMAGE_SIZE; i++) {
      if ((offset ? 0xff : expected[i]) & ~bytes[i]) return 0;
    }
  }
  return 1;
}

int spiNorClassify(Volume *volume) {
  Blocks *blocks = &volume->blocks;
  Image first;
  int error = render(volume, NO_REVISION, &first);
  if (error) return error;

  for (lfs_block_t block = 0; block < blocks->count; block++) {
    int vacant = block < 2 ? isVacant(blocks, block, first.bytes[block])
                           : spiNorBlocksBlank(blocks, block, 0);
    /* It may have been misread. */
    if (!vacant && block >= 2) vacant = spiNorBlocksBlank(blocks, block, 0);
    if (vacant <= 0) return vacant ? vacant : VOLUME_FOREIGN;
  }
  return VOLUME_BLANK;
}
