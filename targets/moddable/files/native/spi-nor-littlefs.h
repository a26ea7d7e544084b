/*
 * The SDK's littlefs, under names of our own.
 *
 * The SDK has two copies of the library, one for `file` and one for `embedded:storage/files`, and
 * an app may link either or none. With other names, ours links beside any of them.
 */

#ifndef SPI_NOR_LITTLEFS_H
#define SPI_NOR_LITTLEFS_H

#define lfs_crc spi_nor_lfs_crc
#define lfs_dir_close spi_nor_lfs_dir_close
#define lfs_dir_open spi_nor_lfs_dir_open
#define lfs_dir_read spi_nor_lfs_dir_read
#define lfs_dir_rewind spi_nor_lfs_dir_rewind
#define lfs_dir_seek spi_nor_lfs_dir_seek
#define lfs_dir_tell spi_nor_lfs_dir_tell
#define lfs_file_close spi_nor_lfs_file_close
#define lfs_file_open spi_nor_lfs_file_open
#define lfs_file_opencfg spi_nor_lfs_file_opencfg
#define lfs_file_read spi_nor_lfs_file_read
#define lfs_file_rewind spi_nor_lfs_file_rewind
#define lfs_file_seek spi_nor_lfs_file_seek
#define lfs_file_size spi_nor_lfs_file_size
#define lfs_file_sync spi_nor_lfs_file_sync
#define lfs_file_tell spi_nor_lfs_file_tell
#define lfs_file_truncate spi_nor_lfs_file_truncate
#define lfs_file_write spi_nor_lfs_file_write
#define lfs_format spi_nor_lfs_format
#define lfs_fs_size spi_nor_lfs_fs_size
#define lfs_fs_traverse spi_nor_lfs_fs_traverse
#define lfs_getattr spi_nor_lfs_getattr
#define lfs_migrate spi_nor_lfs_migrate
#define lfs_mkdir spi_nor_lfs_mkdir
#define lfs_mount spi_nor_lfs_mount
#define lfs_remove spi_nor_lfs_remove
#define lfs_removeattr spi_nor_lfs_removeattr
#define lfs_rename spi_nor_lfs_rename
#define lfs_setattr spi_nor_lfs_setattr
#define lfs_stat spi_nor_lfs_stat
#define lfs_unmount spi_nor_lfs_unmount

/* The path starts at the SDK's xs/includes, which every platform has on its include path. */
#include "../../modules/io/files/littlefs/lfs.h"

#if LFS_VERSION != 0x00020005
#error "spi-nor/moddable/files needs littlefs 2.5, as in the Moddable SDK 8.2"
#endif

#define NO_BLOCK ((lfs_block_t)-1)

/* What the library can do, but does not export. Each gives an lfs_error if it fails. */

/* Readies `lfs` for spiNorLfsFetch without mounting it. */
int spiNorLfsInit(lfs_t *lfs, const struct lfs_config *config);
/* Moves `pair` on to the metadata pair that its tail names. */
int spiNorLfsFetch(lfs_t *lfs, lfs_mdir_t *pair);
/* Rewrites what `pair` holds into its other block. */
int spiNorLfsCompact(lfs_t *lfs, lfs_mdir_t *pair);
/* Completes a move or removal that a power cut interrupted. */
int spiNorLfsRecover(lfs_t *lfs);
/* Makes a file that was open in an earlier mount, with all its data, an open file of this one. */
int spiNorLfsAdopt(lfs_t *lfs, lfs_file_t *file, const char *path);
/* Writes out or drops what the file has in its cache, and commits nothing. */
int spiNorLfsDrain(lfs_t *lfs, lfs_file_t *file);
/* lfs_file_truncate, to a size below the file's. */
int spiNorLfsShrink(lfs_t *lfs, lfs_file_t *file, lfs_off_t size);
/* Adds an entry to the list of open files, whose blocks are never given out, or takes one off. */
void spiNorLfsTrack(lfs_t *lfs, lfs_file_t *file);
void spiNorLfsUntrack(lfs_t *lfs, lfs_file_t *file);

#endif
