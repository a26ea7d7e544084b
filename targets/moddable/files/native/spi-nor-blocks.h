/*
 * The block device that littlefs sees.
 *
 * littlefs believes every read, and takes flash that reads blank to be erased. Here a read counts
 * only when a second one agrees, each change is read back, and no block is programmed unless it
 * was erased during this mount. A call to the flash costs far more than its bytes, so reads are
 * few and long.
 */

#ifndef SPI_NOR_BLOCKS_H
#define SPI_NOR_BLOCKS_H

#include "spi-nor-littlefs.h"

/* The most that one call to the flash moves. flash-port.ts has the same number. */
#define TRANSFER_SIZE 4096
/* The start of a block, where its revision count or its links to earlier blocks are. */
#define HEAD_SIZE 64
#define HEAD_COUNT 12
#define CRC_SIZE 4

/* The flash, as the caller reaches it. Each call gives false if it failed. */
typedef struct {
  bool (*read)(void *context, uint32_t address, uint32_t size);
  bool (*write)(void *context, uint32_t address, const uint8_t *bytes, uint32_t size);
  bool (*erase)(void *context, uint32_t address, uint32_t size);
  /* What was last read. The pointer holds until the port's next call. */
  const uint8_t *(*bytes)(void *context);
} Port;

typedef struct {
  lfs_block_t block;
  lfs_off_t start, end;
} Span;

typedef struct {
  lfs_block_t block;
  uint32_t lastUse;
  /* Otherwise it was read once, and serves only to find bytes for the caller. */
  bool confirmed;
  uint8_t bytes[HEAD_SIZE];
} Head;

/* A CRC that reads as `bytes` until its block is erased, whatever its cells do. */
typedef struct Pin {
  struct Pin *next;
  lfs_block_t block;
  lfs_off_t offset;
  uint8_t bytes[CRC_SIZE];
  bool torn;
} Pin;

typedef struct {
  lfs_size_t size, count;
  /* A bit for each block, set from its erase until a program of it fails. */
  uint8_t *erased;
  Pin *pins;

  /* These hold for one call from JavaScript. */
  const Port *port;
  void *context;
  bool portFailed;
  /* Programs and erases that did not read back right. */
  int failedChanges;
  /* While bytes only go to the caller, how many are still wanted. They are read once. */
  lfs_size_t wanted;
  Span inPort;

  Span inWindow;
  uint8_t window[TRANSFER_SIZE];
  uint32_t uses;
  Head heads[HEAD_COUNT];
} Blocks;

void spiNorBlocksBegin(Blocks *blocks, const Port *port, void *context);
/* Drops all that is known about the flash. */
void spiNorBlocksForget(Blocks *blocks);
/* Drops what was read only once. */
void spiNorBlocksForgetUnconfirmed(Blocks *blocks);

/* These give 0, LFS_ERR_IO, or LFS_ERR_CORRUPT to make littlefs write somewhere else. */
int spiNorBlocksRead(Blocks *blocks, lfs_block_t block, lfs_off_t offset, void *to,
                     lfs_size_t size);
int spiNorBlocksErase(Blocks *blocks, lfs_block_t block);
/* The last `apart` bytes go in a program of their own, after the others. */
int spiNorBlocksProgram(Blocks *blocks, lfs_block_t block, lfs_off_t offset, const uint8_t *bytes,
                        lfs_size_t size, lfs_size_t apart);

/* Erases from block `first` on, unchecked. The blocks start at `chipOffset` on their chip. */
int spiNorBlocksWipe(Blocks *blocks, lfs_block_t first, uint32_t chipOffset);

/* One read of the flash, past every cache and pin. NULL if it failed. */
const uint8_t *spiNorBlocksSample(Blocks *blocks, lfs_block_t block, lfs_off_t offset,
                                  lfs_size_t size);
/* 1 if the block reads blank from `offset` on, 0 if not, or LFS_ERR_IO. */
int spiNorBlocksBlank(Blocks *blocks, lfs_block_t block, lfs_off_t offset);
int spiNorBlocksPin(Blocks *blocks, lfs_block_t block, lfs_off_t offset, uint32_t crc, bool torn);
/* Whether the block still has a CRC that was pinned as torn. */
bool spiNorBlocksTorn(Blocks *blocks, lfs_block_t block);
bool spiNorBlocksErased(Blocks *blocks, lfs_block_t block);

#endif
