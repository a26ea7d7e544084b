/* As much of the ESP-IDF's partition API as the SDK's flash-esp32.c names. */

#pragma once

#include <stddef.h>
#include <stdint.h>

typedef int esp_err_t;
enum { ESP_OK, ESP_FAIL };
enum { ESP_PARTITION_TYPE_DATA = 1, ESP_PARTITION_TYPE_ANY = 0xff, ESP_PARTITION_SUBTYPE_ANY = 0xff };

typedef struct {
  uint32_t size;
  uint32_t erase_size;
  char label[17];
} esp_partition_t;

/* An update needs none of these, so they find nothing or fail. */
typedef void *esp_partition_iterator_t;
#define esp_partition_find(...) NULL
#define esp_partition_find_first(...) NULL
#define esp_partition_get(...) NULL
#define esp_partition_next(...) NULL
#define esp_partition_iterator_release(...) (void)0
#define esp_partition_erase_range(...) ESP_FAIL
#define esp_partition_read(...) ESP_FAIL
#define esp_partition_write(...) ESP_FAIL
