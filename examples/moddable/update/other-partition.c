/* embedded:update can boot only a partition that it has just written. */

#include "xsmc.h"

#include "app_update/include/esp_ota_ops.h"

void xs_boot_other_partition(xsMachine *the) {
  const esp_partition_t *other = esp_ota_get_next_update_partition(NULL);
  xsmcSetBoolean(xsResult, other && esp_ota_set_boot_partition(other) == ESP_OK);
}
