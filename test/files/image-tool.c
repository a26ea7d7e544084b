/*
 * Packs and unpacks images with a littlefs that is not the SDK's, and with other settings.
 *
 *   image-tool IMAGE format 2.0|2.1 BLOCKS
 *   image-tool IMAGE put PATH < CONTENT      a path that ends in a slash makes a directory
 *   image-tool IMAGE upgrade                 a write as disk version 2.1
 *   image-tool IMAGE list                    a line of "path<tab>content" for each entry
 */

#include "lfs.h"

#define BLOCK 4096
#define CHECK(call) ((call) < 0 ? (fprintf(stderr, "failed: %s\n", #call), exit(1)) : (void)0)

static uint8_t disk[256 * BLOCK], text[sizeof disk];
static lfs_t lfs;

static int onRead(const struct lfs_config *c, lfs_block_t block, lfs_off_t at, void *to,
                  lfs_size_t size) {
  memcpy(to, disk + block * BLOCK + at, size);
  return 0;
}

static int onProgram(const struct lfs_config *c, lfs_block_t block, lfs_off_t at, const void *from,
                     lfs_size_t size) {
  for (lfs_size_t i = 0; i < size; i++) disk[block * BLOCK + at + i] &= ((const uint8_t *)from)[i];
  return 0;
}

static int onErase(const struct lfs_config *c, lfs_block_t block) {
  memset(disk + block * BLOCK, 0xff, BLOCK);
  return 0;
}

static int onSync(const struct lfs_config *c) {
  return 0;
}

static void put(char *path) {
  lfs_file_t file;
  char *last = path + strlen(path) - 1;
  if (*last == '/') {
    *last = 0;
    return CHECK(lfs_mkdir(&lfs, path));
  }
  CHECK(lfs_file_open(&lfs, &file, path, LFS_O_WRONLY | LFS_O_CREAT | LFS_O_TRUNC));
  CHECK(lfs_file_write(&lfs, &file, text, fread(text, 1, sizeof text, stdin)));
  CHECK(lfs_file_close(&lfs, &file));
}

static void list(const char *folder) {
  lfs_dir_t directory;
  lfs_file_t file;
  struct lfs_info info;
  char path[1024];
  CHECK(lfs_dir_open(&lfs, &directory, *folder ? folder : "/"));
  for (int index = 0; lfs_dir_read(&lfs, &directory, &info) > 0; index++) {
    if (index < 2) continue;
    snprintf(path, sizeof path, "%s%s%s", folder, info.name, info.type == LFS_TYPE_DIR ? "/" : "");
    if (info.type == LFS_TYPE_DIR) {
      printf("%s\t\n", path);
      list(path);
    } else {
      CHECK(lfs_file_open(&lfs, &file, path, LFS_O_RDONLY));
      CHECK(lfs_file_read(&lfs, &file, text, sizeof text));
      CHECK(lfs_file_close(&lfs, &file));
      printf("%s\t%.*s\n", path, (int)info.size, text);
    }
  }
  CHECK(lfs_dir_close(&lfs, &directory));
}

int main(int argc, char **argv) {
  struct lfs_config config = {
      .read = onRead,
      .prog = onProgram,
      .erase = onErase,
      .sync = onSync,
      .read_size = 1,
      .prog_size = 256,
      .block_size = BLOCK,
      .block_cycles = 100,
      .cache_size = 256,
      .lookahead_size = 32,
      .disk_version = 0x00020000,
  };
  const char *command = argv[2];
  if (!strcmp(command, "upgrade") || (argc > 3 && !strcmp(argv[3], "2.1"))) config.disk_version = 0;

  if (!strcmp(command, "format")) {
    config.block_count = atoi(argv[4]);
    memset(disk, 0xff, sizeof disk);
    CHECK(lfs_format(&lfs, &config));
  } else {
    config.block_count = fread(disk, BLOCK, sizeof disk / BLOCK, fopen(argv[1], "rb"));
    CHECK(lfs_mount(&lfs, &config));
    if (!strcmp(command, "put")) put(argv[3]);
    if (!strcmp(command, "upgrade")) CHECK(lfs_mkdir(&lfs, "newer"));
    if (!strcmp(command, "list")) list("");
  }
  return fwrite(disk, BLOCK, config.block_count, fopen(argv[1], "wb")) != config.block_count;
}
