#include "spi-nor-open-file.h"

#include "spi-nor-system.h"

bool spiNorFileIsWriting(const OpenFile *open) {
  return open->file.flags & LFS_F_WRITING;
}

bool spiNorFileIsUnflushed(const OpenFile *open) {
  return open->file.flags & (LFS_F_DIRTY | LFS_F_WRITING);
}

static int openWith(Volume *volume, OpenFile *open, int flags) {
  int error = lfs_file_opencfg(&volume->lfs, &open->file, open->path, flags, &open->config);
  /* Handles with different modes share the file. Asking for this would write to the flash. */
  open->file.flags |= LFS_O_RDWR;
  return error;
}

int spiNorFileOpen(Volume *volume, const char *path, bool replace) {
  OpenFile *open = spiNorAllocate(sizeof(OpenFile) + c_strlen(path) + 1, SPARE_MEMORY);
  if (!open) return LFS_ERR_NOMEM;
  c_strcpy(open->path, path);
  open->config.buffer = open->cache;

  int error =
      openWith(volume, open, replace ? LFS_O_RDWR | LFS_O_CREAT | LFS_O_TRUNC : LFS_O_RDONLY);
  if (error) {
    c_free(open);
    /* littlefs blames the name when the directory has no room for it. */
    const char *name = path + c_strlen(path);
    while (name > path && name[-1] != '/') name--;
    return error == LFS_ERR_NAMETOOLONG && c_strlen(name) <= volume->lfs.name_max ? LFS_ERR_NOSPC
                                                                                  : error;
  }
  open->attached = true;
  open->next = volume->files;
  volume->files = open;
  return open->id = volume->lastId = (volume->lastId + 1) & 0x3fffffff;
}

OpenFile *spiNorFileById(Volume *volume, int id) {
  OpenFile *open = volume->files;
  while (open && open->id != id) open = open->next;
  return open;
}

void spiNorFileFree(Volume *volume, OpenFile *open) {
  if (volume->mounted) spiNorLfsUntrack(&volume->lfs, &open->file);
  OpenFile **link = &volume->files;
  while (*link != open) link = &(*link)->next;
  *link = open->next;
  c_free(open);
}

int spiNorFileAttach(Volume *volume, OpenFile *open) {
  int error;
  if (spiNorFileIsUnflushed(open)) {
    /* If a failed flush did reach the flash, only this keeps the file's old blocks from reuse. */
    open->file.flags |= LFS_F_DIRTY;
    error = spiNorLfsAdopt(&volume->lfs, &open->file, open->path);
  } else {
    error = openWith(volume, open, LFS_O_RDONLY);
  }
  if (error != LFS_ERR_NOENT && error != LFS_ERR_NOTDIR && error != LFS_ERR_ISDIR) return error;
  open->attached = false;
  return 0;
}

/* Changes that fail */

/*
 * littlefs never overwrites a file's blocks, so its state in RAM is all that is needed to go back.
 * The copy poses as an open file without a directory, which keeps those blocks from reuse.
 */
static void remember(Volume *volume, OpenFile *open) {
  lfs_file_t *before = &volume->before;
  *before = open->file;
  before->m.pair[0] = before->m.pair[1] = NO_BLOCK;
  before->cache.buffer = volume->cacheBefore;
  c_memcpy(volume->cacheBefore, open->cache, FILE_CACHE_SIZE);
  spiNorLfsTrack(&volume->lfs, before);
}

static int keepOrUndo(Volume *volume, OpenFile *open, int error) {
  spiNorLfsUntrack(&volume->lfs, &volume->before);
  if (!error && !volume->blocks.portFailed) return 0;
  open->file = volume->before;
  open->file.cache.buffer = open->cache;
  c_memcpy(open->cache, volume->cacheBefore, FILE_CACHE_SIZE);
  volume->mounted = false;
  return error;
}

/*
 * An append that ran out of blocks has filled the last one, and going back would need a new block
 * for the earlier writes. Cutting the file to its old size needs none.
 */
static bool cutBack(Volume *volume, lfs_file_t *file, lfs_off_t position) {
  lfs_off_t oldSize = lfs_file_size(&volume->lfs, &volume->before);
  bool wasWriting = (volume->before.flags & (LFS_F_WRITING | LFS_F_INLINE)) == LFS_F_WRITING;
  if (!wasWriting || position < oldSize || file->off != volume->blocks.size) return false;
  file->flags &= ~LFS_F_ERRED;
  if (file->pos == oldSize) return true;
  return file->pos > oldSize && !spiNorLfsShrink(&volume->lfs, file, oldSize);
}

/* For a change that adds bytes from `position` on. */
static int endGrowth(Volume *volume, OpenFile *open, lfs_off_t position, int error) {
  bool undone = error == LFS_ERR_NOSPC && cutBack(volume, &open->file, position);
  keepOrUndo(volume, open, undone ? 0 : error);
  return error;
}

/* Reading and writing */

static int seek(Volume *volume, lfs_file_t *file, lfs_off_t position) {
  if (file->pos == position) return 0;
  /* littlefs 2.5 takes the cache of a block that it has read to the end for that of the next. */
  int error = spiNorLfsDrain(&volume->lfs, file);
  lfs_soff_t result = error ? error : lfs_file_seek(&volume->lfs, file, position, LFS_SEEK_SET);
  return result < 0 ? result : 0;
}

static int readPieces(Volume *volume, lfs_file_t *file, lfs_size_t size, CopyPiece give) {
  Blocks *blocks = &volume->blocks;
  lfs_size_t done = 0;
  while ((blocks->wanted = size - done)) {
    lfs_ssize_t count =
        lfs_file_read(&volume->lfs, file, volume->piece, lfs_min(size - done, PIECE_SIZE));
    if (count <= 0) return count < 0 ? count : (int)done;
    if (!give(blocks->context, done, volume->piece, count)) return LFS_ERR_INVAL;
    done += count;
  }
  return done;
}

static int readAt(Volume *volume, lfs_file_t *file, lfs_off_t position, lfs_size_t size,
                  CopyPiece give) {
  int result = seek(volume, file, position);
  if (result) return result;
  /* Only a read that goes on from the last one builds on it, so a misread does not repeat. */
  if (!(file->flags & LFS_F_READING)) spiNorBlocksForgetUnconfirmed(&volume->blocks);
  result = readPieces(volume, file, size, give);
  /* The cache is marked as filled before the flash is asked. */
  if (result < 0) {
    file->flags |= LFS_F_READING;
    spiNorLfsDrain(&volume->lfs, file);
  }
  return result;
}

int spiNorFileRead(Volume *volume, OpenFile *open, lfs_off_t position, lfs_size_t size,
                   CopyPiece give) {
  lfs_file_t *file = &open->file;
  int result = 0;
  /* This may copy blocks, so it comes before the reads that are not checked. */
  if (spiNorFileIsWriting(open)) {
    remember(volume, open);
    result = keepOrUndo(volume, open, spiNorLfsDrain(&volume->lfs, file));
  }
  if (result) return result;
  result = readAt(volume, file, position, size, give);
  /* A link to a block may have been misread. */
  return result == LFS_ERR_CORRUPT ? readAt(volume, file, position, size, give) : result;
}

int spiNorFileWrite(Volume *volume, OpenFile *open, lfs_off_t position, lfs_size_t size,
                    CopyPiece take) {
  remember(volume, open);
  int error = seek(volume, &open->file, position);
  for (lfs_size_t done = 0, count; !error && done < size; done += count) {
    count = lfs_min(size - done, PIECE_SIZE);
    lfs_ssize_t result = take(volume->blocks.context, done, volume->piece, count)
                             ? lfs_file_write(&volume->lfs, &open->file, volume->piece, count)
                             : LFS_ERR_INVAL;
    if (result < 0) error = result;
  }
  return endGrowth(volume, open, position, error);
}

int spiNorFileResize(Volume *volume, OpenFile *open, lfs_off_t size) {
  lfs_t *lfs = &volume->lfs;
  lfs_file_t *file = &open->file;
  lfs_off_t oldSize = lfs_file_size(lfs, file);
  if (size == oldSize) return 0;
  remember(volume, open);
  if (size < oldSize) return keepOrUndo(volume, open, spiNorLfsShrink(lfs, file, size));
  int error = seek(volume, file, oldSize);
  return endGrowth(volume, open, oldSize, error ? error : lfs_file_truncate(lfs, file, size));
}

int spiNorFileFlush(Volume *volume, OpenFile *open) {
  if (!spiNorFileIsUnflushed(open)) return 0;
  remember(volume, open);
  return keepOrUndo(volume, open, lfs_file_sync(&volume->lfs, &open->file));
}
