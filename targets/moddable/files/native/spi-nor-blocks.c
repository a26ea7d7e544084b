#include "spi-nor-blocks.h"

#include "spi-nor-system.h"

/* Weak cells never read the same for long. What is still in doubt after this is a torn write. */
#define MOST_READS 8
/* More failed changes than this in one call are no bad blocks, but a chip that ignores writes. */
#define MOST_FAILED_CHANGES 8
#define ERASE_TRIES 2
/* Chips erase this much fastest, and still in less time than a watchdog allows. */
#define WIPE_STEP 0x10000
/* The window is filled in steps of this. */
#define WINDOW_STEP 512

static const Span NO_SPAN = {NO_BLOCK, 0, 0};

static uint32_t addressOf(Blocks *blocks, lfs_block_t block, lfs_off_t offset) {
  return block * blocks->size + offset;
}

static bool holds(const Span *span, lfs_block_t block, lfs_off_t offset, lfs_size_t size) {
  return span->block == block && span->start <= offset && offset + size <= span->end;
}

/* Copies what two stretches of one block have in common. */
static void overlay(uint8_t *to, Span target, const uint8_t *from, Span source) {
  lfs_off_t start = lfs_max(target.start, source.start), end = lfs_min(target.end, source.end);
  if (target.block == source.block && start < end) {
    c_memcpy(to + (start - target.start), from + (start - source.start), end - start);
  }
}

static void applyPins(Blocks *blocks, uint8_t *to, Span target) {
  for (Pin *pin = blocks->pins; pin; pin = pin->next) {
    overlay(to, target, pin->bytes, (Span){pin->block, pin->offset, pin->offset + CRC_SIZE});
  }
}

static void forgetHead(Blocks *blocks, lfs_block_t block) {
  for (int i = 0; i < HEAD_COUNT; i++) {
    if (blocks->heads[i].block == block) blocks->heads[i].block = NO_BLOCK;
  }
}

static void forgetBlock(Blocks *blocks, lfs_block_t block) {
  forgetHead(blocks, block);
  if (blocks->inWindow.block == block) blocks->inWindow = NO_SPAN;
  blocks->erased[block / 8] &= ~(1 << block % 8);
}

/* NO_BLOCK stands for every block. */
static void unpin(Blocks *blocks, lfs_block_t block) {
  for (Pin **link = &blocks->pins, *pin; (pin = *link);) {
    if (block == NO_BLOCK || pin->block == block) {
      *link = pin->next;
      c_free(pin);
    } else {
      link = &pin->next;
    }
  }
}

void spiNorBlocksBegin(Blocks *blocks, const Port *port, void *context) {
  blocks->port = port;
  blocks->context = context;
  blocks->portFailed = false;
  blocks->failedChanges = 0;
  blocks->wanted = 0;
  blocks->inPort = NO_SPAN;
}

void spiNorBlocksForget(Blocks *blocks) {
  unpin(blocks, NO_BLOCK);
  blocks->inPort = blocks->inWindow = NO_SPAN;
  for (int i = 0; i < HEAD_COUNT; i++) blocks->heads[i].block = NO_BLOCK;
  c_memset(blocks->erased, 0, (blocks->count + 7) / 8);
}

void spiNorBlocksForgetUnconfirmed(Blocks *blocks) {
  blocks->inPort = NO_SPAN;
  for (int i = 0; i < HEAD_COUNT; i++) {
    if (!blocks->heads[i].confirmed) blocks->heads[i].block = NO_BLOCK;
  }
}

/* littlefs overlooks some errors, so after one the flash is left alone for the rest of the call. */
static bool usable(Blocks *blocks) {
  return !blocks->portFailed && blocks->failedChanges <= MOST_FAILED_CHANGES;
}

/* Reading */

const uint8_t *spiNorBlocksSample(Blocks *blocks, lfs_block_t block, lfs_off_t offset,
                                  lfs_size_t size) {
  blocks->inPort = NO_SPAN;
  if (!usable(blocks)) return NULL;
  blocks->portFailed = !blocks->port->read(blocks->context, addressOf(blocks, block, offset), size);
  return blocks->portFailed ? NULL : blocks->port->bytes(blocks->context);
}

/*
 * Reads until each byte has been the same twice running. One dip in the supply cannot blank two
 * reads, because the driver looks for the chip after a read that ends in 00h or FFh.
 */
static int readSteadily(Blocks *blocks, uint8_t *to, Span span) {
  lfs_size_t size = span.end - span.start, agreed = 0;
  for (int reads = 0; agreed < size && reads < MOST_READS; reads++) {
    const uint8_t *bytes =
        spiNorBlocksSample(blocks, span.block, span.start + agreed, size - agreed);
    if (!bytes) return LFS_ERR_IO;
    if (reads && !c_memcmp(to + agreed, bytes, size - agreed)) break;
    for (; reads && to[agreed] == *bytes; bytes++) agreed++;
    c_memcpy(to + agreed, bytes, size - agreed);
  }
  applyPins(blocks, to, span);
  return 0;
}

static int readOnce(Blocks *blocks, uint8_t *to, Span span) {
  const uint8_t *bytes = spiNorBlocksSample(blocks, span.block, span.start, span.end - span.start);
  if (!bytes) return LFS_ERR_IO;
  c_memcpy(to, bytes, span.end - span.start);
  return 0;
}

static int readHead(Blocks *blocks, lfs_block_t block, lfs_off_t offset, uint8_t *to,
                    lfs_size_t size) {
  Head *head = blocks->heads;
  for (int i = 1; i < HEAD_COUNT && head->block != block; i++) {
    Head *other = &blocks->heads[i];
    if (other->block == block || other->lastUse < head->lastUse) head = other;
  }
  if (head->block != block || !(head->confirmed || blocks->wanted)) {
    Span span = {block, 0, HEAD_SIZE};
    head->block = NO_BLOCK;
    head->confirmed = !blocks->wanted;
    if ((head->confirmed ? readSteadily : readOnce)(blocks, head->bytes, span)) return LFS_ERR_IO;
    head->block = block;
  }
  head->lastUse = ++blocks->uses;
  c_memcpy(to, head->bytes + offset, size);
  return 0;
}

/* The window grows from its start, because littlefs walks a block's metadata both ways. */
static int readWindow(Blocks *blocks, lfs_block_t block, lfs_off_t offset, uint8_t *to,
                      lfs_size_t size) {
  Span *span = &blocks->inWindow;
  while (size) {
    lfs_off_t start = lfs_aligndown(offset, TRANSFER_SIZE);
    lfs_size_t piece = lfs_min(size, start + TRANSFER_SIZE - offset);
    if (span->block != block || span->start != start) *span = (Span){block, start, start};
    if (offset + piece > span->end) {
      Span more = {block, span->end,
                   lfs_min(lfs_alignup(offset + piece, WINDOW_STEP), blocks->size)};
      if (readSteadily(blocks, blocks->window + (more.start - start), more)) return LFS_ERR_IO;
      span->end = more.end;
    }
    c_memcpy(to, blocks->window + (offset - start), piece);
    to += piece;
    offset += piece;
    size -= piece;
  }
  return 0;
}

static int readAhead(Blocks *blocks, lfs_block_t block, lfs_off_t offset, uint8_t *to,
                     lfs_size_t size) {
  lfs_size_t most = lfs_min(TRANSFER_SIZE, blocks->size - offset);
  /* littlefs asks for whole caches, so a part of one would be read again. */
  lfs_size_t ahead = lfs_min(most, lfs_alignup(lfs_max(size, blocks->wanted), size));
  const uint8_t *bytes = spiNorBlocksSample(blocks, block, offset, ahead);
  if (!bytes) return LFS_ERR_IO;
  blocks->inPort = (Span){block, offset, offset + ahead};
  c_memcpy(to, bytes, size);
  return 0;
}

int spiNorBlocksRead(Blocks *blocks, lfs_block_t block, lfs_off_t offset, void *to,
                     lfs_size_t size) {
  if (!usable(blocks)) return LFS_ERR_IO;
  if (holds(&blocks->inWindow, block, offset, size)) {
    c_memcpy(to, blocks->window + (offset - blocks->inWindow.start), size);
    return 0;
  }
  if (offset + size <= HEAD_SIZE) return readHead(blocks, block, offset, to, size);
  if (holds(&blocks->inPort, block, offset, size)) {
    c_memcpy(to, blocks->port->bytes(blocks->context) + (offset - blocks->inPort.start), size);
    return 0;
  }
  return (blocks->wanted ? readAhead : readWindow)(blocks, block, offset, to, size);
}

int spiNorBlocksBlank(Blocks *blocks, lfs_block_t block, lfs_off_t offset) {
  for (lfs_size_t size; offset < blocks->size; offset += size) {
    size = lfs_min(TRANSFER_SIZE, blocks->size - offset);
    const uint8_t *bytes = spiNorBlocksSample(blocks, block, offset, size);
    if (!bytes) return LFS_ERR_IO;
    /* Words apart, so that memcmp may compare words. */
    if (c_memcmp(bytes, "\xff\xff\xff\xff", 4) || c_memcmp(bytes, bytes + 4, size - 4)) return 0;
  }
  return 1;
}

/* Changing */

static int changeFailed(Blocks *blocks) {
  blocks->failedChanges++;
  return usable(blocks) ? LFS_ERR_CORRUPT : LFS_ERR_IO;
}

bool spiNorBlocksErased(Blocks *blocks, lfs_block_t block) {
  return blocks->erased[block / 8] & (1 << block % 8);
}

int spiNorBlocksErase(Blocks *blocks, lfs_block_t block) {
  if (!usable(blocks)) return LFS_ERR_IO;
  forgetBlock(blocks, block);
  unpin(blocks, block);
  for (int tries = 0; tries < ERASE_TRIES; tries++) {
    blocks->portFailed =
        !blocks->port->erase(blocks->context, addressOf(blocks, block, 0), blocks->size);
    int blank = spiNorBlocksBlank(blocks, block, 0);
    if (blank < 0) return blank;
    if (blank) {
      blocks->erased[block / 8] |= 1 << block % 8;
      return 0;
    }
  }
  return changeFailed(blocks);
}

int spiNorBlocksWipe(Blocks *blocks, lfs_block_t first, uint32_t chipOffset) {
  for (lfs_block_t block = first; block < blocks->count && usable(blocks);) {
    uint32_t start = addressOf(blocks, block, 0), size = 0;
    do {
      forgetBlock(blocks, block++);
      size += blocks->size;
    } while (block < blocks->count && size < WIPE_STEP && (chipOffset + start + size) % WIPE_STEP);
    blocks->portFailed = !blocks->port->erase(blocks->context, start, size);
  }
  return usable(blocks) ? 0 : LFS_ERR_IO;
}

static void writeToPort(Blocks *blocks, uint32_t address, const uint8_t *bytes, lfs_size_t size) {
  if (size && usable(blocks))
    blocks->portFailed = !blocks->port->write(blocks->context, address, bytes, size);
}

static bool readsAs(Blocks *blocks, Span span, const uint8_t *expected) {
  const uint8_t *bytes = spiNorBlocksSample(blocks, span.block, span.start, span.end - span.start);
  return bytes && !c_memcmp(bytes, expected, span.end - span.start);
}

int spiNorBlocksProgram(Blocks *blocks, lfs_block_t block, lfs_off_t offset, const uint8_t *bytes,
                        lfs_size_t size, lfs_size_t apart) {
  /* What an earlier mount left blank may hide a torn program. */
  if (!spiNorBlocksErased(blocks, block)) return LFS_ERR_CORRUPT;

  Span span = {block, offset, offset + size};
  uint32_t address = addressOf(blocks, block, offset);
  writeToPort(blocks, address, bytes, size - apart);
  writeToPort(blocks, address + size - apart, bytes + size - apart, apart);
  /* One bad reading is outweighed by two good ones. */
  if (!readsAs(blocks, span, bytes) &&
      !(readsAs(blocks, span, bytes) && readsAs(blocks, span, bytes))) {
    forgetBlock(blocks, block);
    return blocks->portFailed ? LFS_ERR_IO : changeFailed(blocks);
  }

  blocks->inPort = span;
  overlay(blocks->window, blocks->inWindow, bytes, span);
  if (offset < HEAD_SIZE) forgetHead(blocks, block);
  return 0;
}

/* Pins */

int spiNorBlocksPin(Blocks *blocks, lfs_block_t block, lfs_off_t offset, uint32_t crc, bool torn) {
  unpin(blocks, block);
  Pin *pin = spiNorAllocate(sizeof(Pin), 0);
  if (!pin) return LFS_ERR_NOMEM;
  *pin = (Pin){blocks->pins, block, offset, {crc, crc >> 8, crc >> 16, crc >> 24}, torn};
  blocks->pins = pin;
  applyPins(blocks, blocks->window, blocks->inWindow);
  forgetHead(blocks, block);
  return 0;
}

bool spiNorBlocksTorn(Blocks *blocks, lfs_block_t block) {
  for (Pin *pin = blocks->pins; pin; pin = pin->next) {
    if (pin->block == block) return pin->torn;
  }
  return false;
}
