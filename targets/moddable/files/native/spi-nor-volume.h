/*
 * A mounted littlefs and its open files.
 *
 * An error can leave the library's state in RAM at odds with the flash. So a failure marks the
 * volume as not mounted, and the next call mounts it again and takes the open files along.
 */

#ifndef SPI_NOR_VOLUME_H
#define SPI_NOR_VOLUME_H

#include "spi-nor-blocks.h"

/* littlefs programs this much at a time. It keeps two caches, and one for each open file. */
#define FILE_CACHE_SIZE 2048
#define LOOKAHEAD_SIZE 64
#define PIECE_SIZE 256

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

/* spi-nor-volume.c. All that gives an int gives a negative one for a failure. */

/* NULL if there is no memory. */
Volume *spiNorVolumeNew(lfs_size_t blockSize, lfs_size_t blockCount);
/* Does not touch the flash. */
void spiNorVolumeFree(Volume *volume);
/* Mounts unless that is done. With `writing`, also finishes what a cut left. */
int spiNorVolumeReady(Volume *volume, bool writing);
/* Every call ends with this, which gives the result to report. */
int spiNorVolumeEnd(Volume *volume, int result);

/* spi-nor-format.c */

/* Replaces whatever is there with an empty file system, in one step. */
int spiNorFormat(Volume *volume);
/* For a volume without a superblock: VOLUME_BLANK, VOLUME_FOREIGN or another failure. */
int spiNorClassify(Volume *volume);

/* spi-nor-open-file.c */

/* Moves bytes between a piece and the caller's buffer, which the engine may move at any time. */
typedef bool (*CopyPiece)(Port *port, lfs_off_t at, uint8_t *piece, lfs_size_t size);

/* Gives the file's id. With `replace`, it is created or emptied. */
int spiNorFileOpen(Volume *volume, const char *path, bool replace);
/* NULL if there is none. */
OpenFile *spiNorFileById(Volume *volume, int id);
/* Drops what is not flushed. Does not touch the flash. */
void spiNorFileFree(Volume *volume, OpenFile *open);
/* Makes the file known to a new mount. Without `attached` afterwards, it no longer exists. */
int spiNorFileAttach(Volume *volume, OpenFile *open);
/* Gives the count. */
int spiNorFileRead(Volume *volume, OpenFile *open, lfs_off_t position, lfs_size_t size,
                   CopyPiece give);
/* If one of these fails, the file is as it was before. */
int spiNorFileWrite(Volume *volume, OpenFile *open, lfs_off_t position, lfs_size_t size,
                    CopyPiece take);
int spiNorFileResize(Volume *volume, OpenFile *open, lfs_off_t size);
int spiNorFileFlush(Volume *volume, OpenFile *open);

#endif
