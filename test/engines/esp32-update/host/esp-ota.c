/*
 * Stands in for esp_ota. The files ota_0 and ota_1 in the current folder are the partitions, and
 * otadata holds the digit of the one that boots. Firmware is valid if it starts with E9h, has its
 * length at byte 4, and ends with the CRC-32 of all before.
 */

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include "app_update/include/esp_ota_ops.h"

enum { SECTOR = 4096, FIRMWARE_MAGIC = 0xe9 };

static esp_partition_t partitions[2];
static uint8_t *contents[2];
static char *otadata;
static int running;
static int isOpen;
static size_t written;

static void *mapFile(const char *name, uint32_t *size) {
  int file = open(name, O_RDWR);
  if (file < 0) return NULL;
  *size = lseek(file, 0, SEEK_END);
  return mmap(NULL, *size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
}

__attribute__((constructor)) static void boot(void) {
  for (int i = 0; i < 2; i++) {
    sprintf(partitions[i].label, "ota_%d", i);
    partitions[i].erase_size = SECTOR;
    contents[i] = mapFile(partitions[i].label, &partitions[i].size);
  }
  uint32_t size;
  otadata = mapFile("otadata", &size);
  running = otadata && *otadata == '1';
}

static int isValid(int index) {
  const uint8_t *bytes = contents[index];
  uint32_t length, crc;
  memcpy(&length, bytes + 4, 4);
  if (bytes[0] != FIRMWARE_MAGIC || length < 12 || length > partitions[index].size) return 0;
  memcpy(&crc, bytes + length - 4, 4);
  return crc == crc32(0, bytes, length - 4);
}

const esp_partition_t *esp_ota_get_running_partition(void) {
  return &partitions[running];
}

const esp_partition_t *esp_ota_get_next_update_partition(const esp_partition_t *from) {
  return otadata && contents[!running] ? &partitions[!running] : NULL;
}

esp_err_t esp_ota_begin(const esp_partition_t *partition, size_t size, esp_ota_handle_t *handle) {
  if (partition != &partitions[!running] || size != OTA_WITH_SEQUENTIAL_WRITES || isOpen) return ESP_FAIL;
  written = 0;
  *handle = isOpen = 1;
  return ESP_OK;
}

esp_err_t esp_ota_write(esp_ota_handle_t handle, const void *data, size_t size) {
  uint8_t *target = contents[!running];
  if (!isOpen || written + size > partitions[!running].size) return ESP_FAIL;
  for (const uint8_t *byte = data; size--; byte++) {
    if (written % SECTOR == 0) memset(target + written, 0xff, SECTOR);
    if (!written && *byte != FIRMWARE_MAGIC) return ESP_FAIL;
    target[written++] = *byte;
  }
  return ESP_OK;
}

esp_err_t esp_ota_abort(esp_ota_handle_t handle) {
  isOpen = 0;
  return ESP_OK;
}

esp_err_t esp_ota_end(esp_ota_handle_t handle) {
  int isWhole = isOpen && written && isValid(!running);
  isOpen = 0;
  return isWhole ? ESP_OK : ESP_FAIL;
}

esp_err_t esp_ota_set_boot_partition(const esp_partition_t *partition) {
  int index = partition - partitions;
  if (!isValid(index)) return ESP_FAIL;
  *otadata = '0' + index;
  return ESP_OK;
}
