/* The layout is that of "Metadata tags" in littlefs's SPEC.md. */

#include "spi-nor-commits.h"

#define TAG_SIZE 4
#define TAG_INVALID 0x80000000
#define LENGTH_DELETED 0x3ff
#define TYPE_FORWARD_CRC 0x5ff
/* A cell that reads at random stays hidden for this many reads once in four billion. */
#define CRC_READS 32

static uint32_t typeOf(uint32_t tag) {
  return tag >> 20 & 0x7ff;
}

static lfs_size_t lengthOf(uint32_t tag) {
  return (tag & 0x3ff) == LENGTH_DELETED ? 0 : tag & 0x3ff;
}

static bool endsCommit(uint32_t tag) {
  return (typeOf(tag) & 0x780) == LFS_TYPE_CRC && lengthOf(tag) >= CRC_SIZE;
}

static int readWord(Blocks *blocks, lfs_block_t block, lfs_off_t offset, uint32_t *word) {
  int error = spiNorBlocksRead(blocks, block, offset, word, sizeof *word);
  *word = lfs_fromle32(*word);
  return error;
}

static int addToCrc(Blocks *blocks, lfs_block_t block, lfs_off_t offset, lfs_size_t size,
                    uint32_t *crc) {
  uint8_t bytes[32];
  for (lfs_size_t piece; size; offset += piece, size -= piece) {
    piece = lfs_min(size, sizeof bytes);
    if (spiNorBlocksRead(blocks, block, offset, bytes, piece)) return LFS_ERR_IO;
    *crc = lfs_crc(*crc, bytes, piece);
  }
  return 0;
}

/* 1 if the cells at `offset` were all programmed with `crc`, however weakly, 0 if not, or an error.
 */
static int judgeCrc(Blocks *blocks, lfs_block_t block, lfs_off_t offset, uint32_t crc) {
  uint32_t found;
  if (readWord(blocks, block, offset, &found)) return LFS_ERR_IO;
  bool torn = found != crc;
  /* A 0 where a 1 belongs is not this CRC half done. */
  bool possible = (found & crc) == crc;
  for (int reads = 0; possible && found != crc && reads < CRC_READS; reads++) {
    const uint8_t *bytes = spiNorBlocksSample(blocks, block, offset, CRC_SIZE);
    if (!bytes) return LFS_ERR_IO;
    uint32_t sample;
    c_memcpy(&sample, bytes, CRC_SIZE);
    found &= lfs_fromle32(sample) | crc;
  }
  int error = spiNorBlocksPin(blocks, block, offset, found, torn);
  return error ? error : found == crc;
}

static int judgeBlock(Blocks *blocks, lfs_block_t block, uint32_t revision, Verdict *verdict) {
  uint32_t tag = 0xffffffff, crc = 0xffffffff;
  bool newerVersion = false;
  lfs_off_t offset = sizeof revision;
  if (addToCrc(blocks, block, 0, offset, &crc)) return LFS_ERR_IO;

  while (offset + TAG_SIZE <= blocks->size) {
    uint32_t stored;
    if (spiNorBlocksRead(blocks, block, offset, &stored, TAG_SIZE)) return LFS_ERR_IO;
    crc = lfs_crc(crc, &stored, TAG_SIZE);
    tag ^= lfs_frombe32(stored);
    offset += TAG_SIZE;
    if (tag & TAG_INVALID || offset + lengthOf(tag) > blocks->size) break;

    if (endsCommit(tag)) {
      int whole = judgeCrc(blocks, block, offset, crc);
      if (whole <= 0) return whole;
      *verdict = (Verdict){block, revision, newerVersion};
      crc = 0xffffffff;
      if (typeOf(tag) & 1) tag ^= TAG_INVALID;
    } else {
      newerVersion |= typeOf(tag) == TYPE_FORWARD_CRC;
      if (addToCrc(blocks, block, offset, lengthOf(tag), &crc)) return LFS_ERR_IO;
    }
    offset += lengthOf(tag);
  }
  return 0;
}

int spiNorJudgePair(Blocks *blocks, const lfs_block_t pair[2], Verdict *verdict) {
  uint32_t revisions[2];
  *verdict = (Verdict){NO_BLOCK, 0, false};
  for (int i = 0; i < 2; i++) {
    if (pair[i] >= blocks->count) return LFS_ERR_CORRUPT;
    if (readWord(blocks, pair[i], 0, &revisions[i])) return LFS_ERR_IO;
  }
  int newer = lfs_scmp(revisions[1], revisions[0]) > 0;
  int error = judgeBlock(blocks, pair[newer], revisions[newer], verdict);
  if (error || verdict->block != NO_BLOCK) return error;
  return judgeBlock(blocks, pair[!newer], revisions[!newer], verdict);
}
