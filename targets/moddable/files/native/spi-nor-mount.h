/*
 * Keeps a volume mounted.
 *
 * An error can leave the library's state in RAM at odds with the flash. So a failure marks the
 * volume as not mounted, and the next call mounts it again and takes the open files along.
 */

#ifndef SPI_NOR_MOUNT_H
#define SPI_NOR_MOUNT_H

#include "spi-nor-volume.h"

/* Mounts unless that is done. With `writing`, also finishes what a cut left. */
int spiNorMountReady(Volume *volume, bool writing);
/* Every call ends with this, which gives the result to report. */
int spiNorMountEnd(Volume *volume, int result);

#endif
