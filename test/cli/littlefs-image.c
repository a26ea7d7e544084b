/* Has littlefs make a used image: littlefs-image OUTPUT BLOCK_SIZE BLOCK_COUNT MINOR REWRITES */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "lfs.h"

static uint8_t *image;

static int read_block(const struct lfs_config *c, lfs_block_t block, lfs_off_t at, void *into,
                      lfs_size_t size) {
  memcpy(into, image + block * c->block_size + at, size);
  return 0;
}

static int program_block(const struct lfs_config *c, lfs_block_t block, lfs_off_t at,
                         const void *data, lfs_size_t size) {
  memcpy(image + block * c->block_size + at, data, size);
  return 0;
}

static int erase_block(const struct lfs_config *c, lfs_block_t block) {
  memset(image + block * c->block_size, 0xff, c->block_size);
  return 0;
}

static int sync_nothing(const struct lfs_config *c) { return 0; }

static void check(int result) {
  if (result >= 0) return;
  fprintf(stderr, "littlefs gave %d\n", result);
  exit(1);
}

int main(int count, char **arguments) {
  if (count != 6) return 2;
  const struct lfs_config config = {
      .read = read_block,
      .prog = program_block,
      .erase = erase_block,
      .sync = sync_nothing,
      .read_size = 16,
      .prog_size = 16,
      .cache_size = 256,
      .lookahead_size = 16,
      /* So few that the superblock soon moves. */
      .block_cycles = 4,
      .block_size = atoi(arguments[2]),
      .block_count = atoi(arguments[3]),
      .disk_version = 0x20000 + atoi(arguments[4]),
  };
  const size_t size = config.block_size * config.block_count;
  image = memset(malloc(size), 0xff, size);

  lfs_t lfs;
  lfs_file_t file;
  static const char contents[3000] = "littlefs";
  check(lfs_format(&lfs, &config));
  check(lfs_mount(&lfs, &config));
  for (int left = atoi(arguments[5]); left > 0; left--) {
    if (left == 10) check(lfs_mkdir(&lfs, "folder"));
    check(lfs_file_open(&lfs, &file, left % 2 ? "a" : "b", LFS_O_WRONLY | LFS_O_CREAT));
    check(lfs_file_write(&lfs, &file, contents, left % 2 ? sizeof contents : 20));
    check(lfs_file_close(&lfs, &file));
  }

  FILE *output = fopen(arguments[1], "wb");
  return !output || fwrite(image, size, 1, output) != 1 || fclose(output);
}
