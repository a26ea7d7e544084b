/*
 * The calls of littlefs.js, and the way back from C to the flash.
 *
 * An exception is a longjmp, which must never pass through littlefs. Each call into the engine is
 * therefore caught on the spot, and the exception is thrown again once littlefs has returned.
 * The engine moves buffers when it collects garbage, so no pointer into one outlives such a call.
 */

#include "xsmc.h"
#include "mc.xs.h"

#include "spi-nor-format.h"
#include "spi-nor-mount.h"
#include "spi-nor-open-file.h"
#include "spi-nor-system.h"

/* One call from JavaScript. It is the context of the port, and of the copies of pieces. */
typedef struct {
  xsMachine *the;
  bool threw;
} Call;

#define FLASH_VAR xsVar(0)
#define TRANSFER_VAR xsVar(1)
#define THROWN_VAR xsVar(2)

/*
 * Runs `statement`. If that throws, the exception is kept, and the function gives false. The SDK
 * feeds its watchdog between turns, and one call may work for many seconds.
 */
#define CAUGHT(context, statement) \
  Call *call = context;            \
  xsMachine *the = call->the;      \
  spiNorKeepAlive();               \
  xsTry {                          \
    statement;                     \
  }                                \
  xsCatch {                        \
    THROWN_VAR = xsException;      \
    call->threw = true;            \
  }                                \
  return !call->threw

static const uint8_t *bytesRead(void *context) {
  xsMachine *the = ((Call *)context)->the;
  return xsmcToArrayBuffer(TRANSFER_VAR);
}

static bool readFlash(void *context, uint32_t address, uint32_t size) {
  /* A buffer that the region has detached must throw here, where that is caught. */
  CAUGHT(context, xsCall2(FLASH_VAR, xsID_read, xsUnsigned(address), xsInteger(size));
         bytesRead(context));
}

static bool writeFlash(void *context, uint32_t address, const uint8_t *bytes, uint32_t size) {
  CAUGHT(context, xsmcSetArrayBufferData(TRANSFER_VAR, 0, (void *)bytes, size);
         xsCall2(FLASH_VAR, xsID_write, xsUnsigned(address), xsInteger(size)));
}

static bool eraseFlash(void *context, uint32_t address, uint32_t size) {
  CAUGHT(context, xsCall2(FLASH_VAR, xsID_erase, xsUnsigned(address), xsInteger(size)));
}

static const Port FLASH_PORT = {readFlash, writeFlash, eraseFlash, bytesRead};

/* The caller's bytes are the second argument of `read` and `write`. */
static uint8_t *callersBytes(xsMachine *the, lfs_off_t at, lfs_size_t size, bool writable) {
  void *bytes;
  xsUnsignedValue length;
  if (writable)
    xsmcGetBufferWritable(xsArg(1), &bytes, &length);
  else
    xsmcGetBufferReadable(xsArg(1), &bytes, &length);
  if (at + size > length) xsRangeError("the buffer has shrunk");
  return (uint8_t *)bytes + at;
}

static bool takePiece(void *context, lfs_off_t at, uint8_t *piece, lfs_size_t size) {
  CAUGHT(context, c_memcpy(piece, callersBytes(the, at, size, false), size));
}

static bool givePiece(void *context, lfs_off_t at, uint8_t *piece, lfs_size_t size) {
  CAUGHT(context, c_memcpy(callersBytes(the, at, size, true), piece, size));
}

void xs_spi_nor_littlefs_destructor(void *volume) {
  if (volume) spiNorVolumeFree(volume);
}

static Volume *volumeOf(xsMachine *the) {
  return xsmcGetHostDataValidate(xsThis, xs_spi_nor_littlefs_destructor);
}

/* The arguments of a call, out of the engine's reach. */
typedef struct {
  char *path, *otherPath;
  OpenFile *open;
  uint32_t number, size;
} Request;

typedef int (*Operation)(Volume *volume, const Request *request);

enum {
  MOUNTED = 1,
  WRITING = 2,
  /* The first argument is a path, and so is the second. */
  PATH = 4,
  OTHER_PATH = 8,
  /* The first argument is a file's id, and the second a buffer. */
  FILE_ID = 16,
  BUFFER = 32,
  /* The last argument is a number. */
  NUMBER = 64,
};

static xsUnsignedValue lengthOf(xsMachine *the, int index) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(index), &bytes, &length);
  return length;
}

static char *copyPath(xsMachine *the, int index) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(index), &bytes, &length);
  char *path = spiNorAllocate(length + 1, 0);
  if (path) c_memcpy(path, bytes, length);
  return path;
}

static int prepare(Volume *volume, const Request *request, int needs) {
  if ((needs & PATH && !request->path) || (needs & OTHER_PATH && !request->otherPath))
    return LFS_ERR_NOMEM;
  int error = needs & (MOUNTED | WRITING) ? spiNorMountReady(volume, needs & WRITING) : 0;
  bool gone = needs & FILE_ID && !(request->open && request->open->attached);
  return error ? error : gone ? LFS_ERR_NOENT : 0;
}

static void setBusy(xsMachine *the, bool busy) {
  xsmcSetBoolean(xsResult, busy);
  xsmcSet(FLASH_VAR, xsID_busy, xsResult);
}

static void run(xsMachine *the, Operation operation, int needs) {
  Volume *volume = volumeOf(the);
  Call call = {the, false};
  Request request = {0};
  xsmcVars(3);
  xsmcGet(FLASH_VAR, xsThis, xsID_flash);
  xsmcGet(TRANSFER_VAR, FLASH_VAR, xsID_buffer);
  if (needs & NUMBER) request.number = xsmcToInteger(xsArg(xsmcArgc - 1));
  if (needs & BUFFER) request.size = lengthOf(the, 1);
  if (needs & FILE_ID) request.open = spiNorFileById(volume, xsmcToInteger(xsArg(0)));
  if (needs & PATH) request.path = copyPath(the, 0);
  if (needs & OTHER_PATH) request.otherPath = copyPath(the, 1);

  setBusy(the, true);
  spiNorBlocksBegin(&volume->blocks, &FLASH_PORT, &call);
  int result = prepare(volume, &request, needs);
  result = spiNorMountEnd(volume, result ? result : operation(volume, &request));
  if (request.path) c_free(request.path);
  if (request.otherPath) c_free(request.otherPath);
  setBusy(the, false);

  if (call.threw) xsThrow(THROWN_VAR);
  xsmcSetInteger(xsResult, result);
}

/* The volume */

void xs_spi_nor_littlefs_create(xsMachine *the) {
  Volume *volume = spiNorVolumeNew(xsmcToInteger(xsArg(0)), xsmcToInteger(xsArg(1)));
  xsmcSetHostData(xsThis, volume);
  xsmcSetInteger(xsResult, volume ? 0 : LFS_ERR_NOMEM);
}

void xs_spi_nor_littlefs_destroy(xsMachine *the) {
  spiNorVolumeFree(volumeOf(the));
  xsmcSetHostData(xsThis, NULL);
}

void xs_spi_nor_littlefs_unmount(xsMachine *the) {
  volumeOf(the)->mounted = false;
}

static int onMount(Volume *volume, const Request *request) {
  (void)request;
  volume->mounted = false;
  return spiNorMountReady(volume, false);
}

void xs_spi_nor_littlefs_mount(xsMachine *the) {
  run(the, onMount, 0);
}

static int onFormat(Volume *volume, const Request *request) {
  (void)request;
  return spiNorFormat(volume);
}

void xs_spi_nor_littlefs_format(xsMachine *the) {
  run(the, onFormat, 0);
}

static int onWipe(Volume *volume, const Request *request) {
  return spiNorBlocksWipe(&volume->blocks, 2, request->number);
}

void xs_spi_nor_littlefs_wipe(xsMachine *the) {
  run(the, onWipe, NUMBER);
}

static int onUsedBlocks(Volume *volume, const Request *request) {
  (void)request;
  return spiNorVolumeUsedBlocks(volume);
}

void xs_spi_nor_littlefs_used_blocks(xsMachine *the) {
  run(the, onUsedBlocks, MOUNTED);
}

/* Paths */

static int onStat(Volume *volume, const Request *request) {
  int error = lfs_stat(&volume->lfs, request->path, &volume->info);
  if (error) return error;
  return volume->info.type == LFS_TYPE_DIR ? LFS_ERR_ISDIR : (int)volume->info.size;
}

void xs_spi_nor_littlefs_stat(xsMachine *the) {
  run(the, onStat, MOUNTED | PATH);
}

static int onMakeDirectory(Volume *volume, const Request *request) {
  return lfs_mkdir(&volume->lfs, request->path);
}

void xs_spi_nor_littlefs_make_directory(xsMachine *the) {
  run(the, onMakeDirectory, WRITING | PATH);
}

static int onRemove(Volume *volume, const Request *request) {
  return lfs_remove(&volume->lfs, request->path);
}

void xs_spi_nor_littlefs_remove(xsMachine *the) {
  run(the, onRemove, WRITING | PATH);
}

static int onRename(Volume *volume, const Request *request) {
  return lfs_rename(&volume->lfs, request->path, request->otherPath);
}

void xs_spi_nor_littlefs_rename(xsMachine *the) {
  run(the, onRename, WRITING | PATH | OTHER_PATH);
}

static int onList(Volume *volume, const Request *request) {
  char *name = volume->info.name;
  lfs_dir_t directory;
  lfs_size_t total = 0;
  int result = lfs_dir_open(&volume->lfs, &directory, request->path);
  if (result) return result;
  /* The first two are "." and "..". */
  for (int index = 0; (result = lfs_dir_read(&volume->lfs, &directory, &volume->info)) > 0;
       index++) {
    if (index < 2) continue;
    lfs_size_t size = c_strlen(name) + 1;
    if (total + size <= request->size)
      givePiece(volume->blocks.context, total, (uint8_t *)name, size);
    total += size;
  }
  lfs_dir_close(&volume->lfs, &directory);
  return result ? result : (int)total;
}

void xs_spi_nor_littlefs_list(xsMachine *the) {
  run(the, onList, MOUNTED | PATH | BUFFER);
}

/* Files */

static int onOpen(Volume *volume, const Request *request) {
  return spiNorFileOpen(volume, request->path, request->number);
}

void xs_spi_nor_littlefs_open(xsMachine *the) {
  run(the, onOpen, (xsmcTest(xsArg(1)) ? WRITING : MOUNTED) | PATH | NUMBER);
}

void xs_spi_nor_littlefs_discard(xsMachine *the) {
  Volume *volume = volumeOf(the);
  OpenFile *open = spiNorFileById(volume, xsmcToInteger(xsArg(0)));
  if (open) spiNorFileFree(volume, open);
}

static int onSize(Volume *volume, const Request *request) {
  return lfs_file_size(&volume->lfs, &request->open->file);
}

void xs_spi_nor_littlefs_size(xsMachine *the) {
  run(the, onSize, MOUNTED | FILE_ID);
}

static int onRead(Volume *volume, const Request *request) {
  int error = spiNorMountReady(volume, spiNorFileIsWriting(request->open));
  if (error) return error;
  return spiNorFileRead(volume, request->open, request->number, request->size, givePiece);
}

void xs_spi_nor_littlefs_read(xsMachine *the) {
  run(the, onRead, MOUNTED | FILE_ID | BUFFER | NUMBER);
}

static int onWrite(Volume *volume, const Request *request) {
  return spiNorFileWrite(volume, request->open, request->number, request->size, takePiece);
}

void xs_spi_nor_littlefs_write(xsMachine *the) {
  run(the, onWrite, WRITING | FILE_ID | BUFFER | NUMBER);
}

static int onResize(Volume *volume, const Request *request) {
  return spiNorFileResize(volume, request->open, request->number);
}

void xs_spi_nor_littlefs_resize(xsMachine *the) {
  run(the, onResize, WRITING | FILE_ID | NUMBER);
}

static int onFlush(Volume *volume, const Request *request) {
  int error = spiNorMountReady(volume, spiNorFileIsUnflushed(request->open));
  return error ? error : spiNorFileFlush(volume, request->open);
}

void xs_spi_nor_littlefs_flush(xsMachine *the) {
  run(the, onFlush, MOUNTED | FILE_ID);
}
