/* What the file system needs of the platform, where platforms differ. */

#ifndef SPI_NOR_SYSTEM_H
#define SPI_NOR_SYSTEM_H

#include <stddef.h>

/* Zeroed memory for c_free. NULL unless there is enough, and `spare` bytes more. */
void *spiNorAllocate(size_t size, size_t spare);
/* Feeds the watchdog, if the SDK has started one. */
void spiNorKeepAlive(void);

#endif
