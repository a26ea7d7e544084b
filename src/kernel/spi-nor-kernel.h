/* The native form of kernel.ts, which says what each call does. */

#ifndef SPI_NOR_KERNEL_H
#define SPI_NOR_KERNEL_H

#include <stdint.h>

enum {
	SPI_NOR_MOST_WRITTEN = 256,
	SPI_NOR_MOST_READ = 512,
	SPI_NOR_LONGEST_HEAD = 5,
	/* Where a record's body starts, and how many bytes the record has beside it. */
	SPI_NOR_BODY = 6,
	SPI_NOR_OVERHEAD = 10
};

typedef struct {
	uint32_t jedecId, pageSize, programOpcode;
	/* The kernel has no clock. So its port turns the longest time of a program into a count of polls. */
	uint32_t mostPolls;
	uint32_t readOpcode, readHead, statusHigh;
} SpiNorFacts;

typedef struct {
	SpiNorFacts facts;
	/* What is to be written. The caller puts it here, since an engine may move its own arrays. */
	uint8_t data[SPI_NOR_MOST_WRITTEN];
	/* The bytes of a frame: those that are sent, and then the reply. */
	uint8_t wire[SPI_NOR_LONGEST_HEAD + SPI_NOR_MOST_READ];
} SpiNorKernel;

/*
 * Each runtime supplies this. A frame that fails may leave by longjmp. Otherwise its reply,
 * and that of each later frame of the call, must be zeros, which end every loop here.
 */
void spiNorKernelFrame(SpiNorKernel *kernel, int sendLength, int replyLength);

int spiNorKernelWrite(SpiNorKernel *kernel, uint32_t address, int length, int openStatus);
/* The body is at `data + SPI_NOR_BODY`, and the record is a short one. */
int spiNorKernelRecord(SpiNorKernel *kernel, uint32_t address, uint32_t id, uint32_t fields, int length);
int spiNorKernelBlank(SpiNorKernel *kernel, uint32_t address, int length);
int spiNorKernelRun(const uint8_t *bytes, int length, int at, uint32_t place, int checkedFrom);

#endif
