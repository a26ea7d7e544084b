/*
 * The memory of one littlefs and its open files, and its way to the blocks. Here and in the files
 * above, all that gives an int gives a negative one for a failure.
 */

#ifndef SPI_NOR_VOLUME_H
#define SPI_NOR_VOLUME_H

#include "spi-nor-blocks.h"

/* littlefs programs this much at a time. It keeps two caches, and one for each open file. */
#define FILE_CACHE_SIZE 2048
#define LOOKAHEAD_SIZE 64
#define PIECE_SIZE 256
/* Left on the heap by a volume and by a file, for the app's timers and for calls on open files. */
#define SPARE_MEMORY 1024

/* Failures beside enum lfs_error. outcome.ts has the same numbers. */
enum {
  VOLUME_NOT_WRITTEN = -100,
  VOLUME_NEWER_VERSION = -101,
  VOLUME_GEOMETRY = -102,
  VOLUME_FOREIGN = -103,
  VOLUME_BLANK = -104,
};

typedef struct OpenFile {
  struct OpenFile *next;
  int id;
  /* Whether the present mount knows it. */
  bool attached;
  lfs_file_t file;
  struct lfs_file_config config;
  uint8_t cache[FILE_CACHE_SIZE];
  char path[];
} OpenFile;

typedef struct {
  Blocks blocks;
  struct lfs_config config;
  lfs_t lfs;
  bool mounted;
  /* Whatever a cut left unfinished has been dealt with. */
  bool settled;
  OpenFile *files;
  int lastId;
  /* The file that is being changed, as it was before. */
  lfs_file_t before;
  uint8_t cacheBefore[FILE_CACHE_SIZE];
  uint8_t readCache[FILE_CACHE_SIZE];
  uint8_t programCache[FILE_CACHE_SIZE];
  uint32_t lookahead[LOOKAHEAD_SIZE / 4];
  /* Here to spare the stack. */
  union {
    uint8_t piece[PIECE_SIZE];
    struct lfs_info info;
  };
  uint8_t erased[];
} Volume;

/* NULL if there is no memory. */
Volume *spiNorVolumeNew(lfs_size_t blockSize, lfs_size_t blockCount);
/* Frees the open files too. Does not touch the flash. */
void spiNorVolumeFree(Volume *volume);
/* Gives the number of blocks that a mounted volume would not give out. */
int spiNorVolumeUsedBlocks(Volume *volume);

#endif
