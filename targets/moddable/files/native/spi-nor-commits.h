/*
 * Decides whether the last commit of a metadata pair counts, the same way at every mount.
 *
 * A cut leaves cells that read as 0 one time and as 1 the next. littlefs would build on such a
 * commit today and drop it tomorrow. So a commit's CRC is programmed last and alone, which leaves
 * only those four bytes in doubt, and the commit counts if each of their 0 bits is ever seen as 0.
 */

#ifndef SPI_NOR_COMMITS_H
#define SPI_NOR_COMMITS_H

#include "spi-nor-blocks.h"

typedef struct {
  /* The block that is in force, or NO_BLOCK if neither has a whole commit. */
  lfs_block_t block;
  uint32_t revision;
  /* It was written in disk version 2.1, which littlefs 2.5 would take for damage and pass over. */
  bool newerVersion;
} Verdict;

/* Pins the outcome for littlefs to read. */
int spiNorJudgePair(Blocks *blocks, const lfs_block_t pair[2], Verdict *verdict);

#endif
