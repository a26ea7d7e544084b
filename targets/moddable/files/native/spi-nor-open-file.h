/* The open files of a volume. The caller has mounted it, and made it ready for any change. */

#ifndef SPI_NOR_OPEN_FILE_H
#define SPI_NOR_OPEN_FILE_H

#include "spi-nor-volume.h"

/* Moves bytes between a piece and the caller's buffer, which the engine may move at any time. */
typedef bool (*CopyPiece)(void *context, lfs_off_t at, uint8_t *piece, lfs_size_t size);

/* Gives the file's id. With `replace`, it is created or emptied. */
int spiNorFileOpen(Volume *volume, const char *path, bool replace);
/* NULL if there is none. */
OpenFile *spiNorFileById(Volume *volume, int id);
/* Drops what is not flushed. Does not touch the flash. */
void spiNorFileFree(Volume *volume, OpenFile *open);
/* Makes the file known to a new mount. Without `attached` afterwards, it no longer exists. */
int spiNorFileAttach(Volume *volume, OpenFile *open);

/* Then a read changes the flash, because it first ends the write. */
bool spiNorFileIsWriting(const OpenFile *open);
/* Then a flush changes the flash. */
bool spiNorFileIsUnflushed(const OpenFile *open);

/* Gives the count. */
int spiNorFileRead(Volume *volume, OpenFile *open, lfs_off_t position, lfs_size_t size,
                   CopyPiece give);
/* If one of these fails, the file is as it was before. */
int spiNorFileWrite(Volume *volume, OpenFile *open, lfs_off_t position, lfs_size_t size,
                    CopyPiece take);
int spiNorFileResize(Volume *volume, OpenFile *open, lfs_off_t size);
int spiNorFileFlush(Volume *volume, OpenFile *open);

#endif
