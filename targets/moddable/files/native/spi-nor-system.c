#include "spi-nor-system.h"

#include "xsPlatform.h"

/* The SDK's modWatchDogReset names functions that its own headers do not declare. */
#if ESP32 && CONFIG_ESP_TASK_WDT_EN
#include "esp_task_wdt.h"
#elif defined(__ets__) && !ESP32
void system_soft_wdt_feed(void);
#endif

#ifdef PICO_BUILD
/* The Pico's SDK wraps the C library's calloc in one that halts where that gives NULL. */
void *__real_calloc(size_t count, size_t size);
#define allocate(size) __real_calloc(1, size)
#else
#define allocate(size) c_calloc(1, size)
#endif

void *spiNorAllocate(size_t size, size_t spare) {
  void *memory = allocate(size);
  if (!memory || !spare) return memory;
  /* Otherwise a compiler may drop the trial, and take it to succeed. */
  void *volatile trial = allocate(spare);
  c_free(trial ? trial : memory);
  return trial ? memory : NULL;
}

void spiNorKeepAlive(void) {
#ifdef modWatchDogReset
  modWatchDogReset();
#endif
}
