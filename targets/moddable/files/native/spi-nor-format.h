#ifndef SPI_NOR_FORMAT_H
#define SPI_NOR_FORMAT_H

#include "spi-nor-volume.h"

/* Replaces whatever is there with an empty file system, in one step. */
int spiNorFormat(Volume *volume);
/* For a volume without a superblock: VOLUME_BLANK, VOLUME_FOREIGN or another failure. */
int spiNorClassify(Volume *volume);

#endif
