/* It calls no library and has no state of its own, so that Espruino can run it from any address. */

#include "spi-nor-kernel.h"

enum { DONE, DIFFERS, NO_TRACE, LATCH_KEPT, TIMED_OUT, NO_LATCH, ABSENT };
enum { ADDRESS_MASK = 0xffffff, CLAIMED = 1 << 24, UNCHECKED = 1 << 25 };
enum { READ_STATUS = 0x05, WRITE_ENABLE = 0x06, READ_ID = 0x9f };
enum { BUSY = 0x01, LATCH = 0x02 };

/* The records of docs/formats.md. */
enum { MARKER = 0xa5, SALT_MASK = 0x3fffffff, CRC_SIZE = 4, SIZE_KNOWN = 6 };
enum { LOG_CHECKED_FROM = 1, FLAGS = 5, SHORT = 1, LONG_OVERHEAD = 18, JOURNAL_OVERHEAD = 9 };

static uint32_t getNumber(const uint8_t *bytes, int length)
{
	uint32_t number = 0;

	while (length--)
		number = number << 8 | *bytes++;
	return number;
}

static void putWord(uint8_t *bytes, uint32_t word)
{
	for (int i = 4; i--; word >>= 8)
		bytes[i] = (uint8_t)word;
}

static uint32_t command(SpiNorKernel *kernel, uint32_t opcode, int replyLength)
{
	kernel->wire[0] = (uint8_t)opcode;
	spiNorKernelFrame(kernel, 1, replyLength);
	return getNumber(kernel->wire + 1, replyLength);
}

static int isAbsent(SpiNorKernel *kernel)
{
	return command(kernel, READ_ID, 3) != kernel->facts.jedecId;
}

/* Compares with `wanted`, or with blank flash if that is null. The fault may lie in one reading. */
static int compare(SpiNorKernel *kernel, uint32_t address, const uint8_t *wanted, int length)
{
	const uint8_t *found = kernel->wire + kernel->facts.readHead;
	int outcome = DIFFERS;

	for (int readings = 0; outcome && readings < 2; readings++) {
		int difference = 0, common = 0xff, last;

		putWord(kernel->wire, kernel->facts.readOpcode << 24 | address);
		kernel->wire[4] = 0;
		spiNorKernelFrame(kernel, (int)kernel->facts.readHead, length);
		for (int i = 0; i < length; i++) {
			difference |= found[i] ^ (wanted ? wanted[i] : 0xff);
			common &= found[i];
		}
		/* Any byte but 00h and FFh shows that the chip drove SO to the end. */
		last = found[length - 1];
		if ((last == 0xff || !last) && isAbsent(kernel))
			return ABSENT;
		outcome = !difference ? DONE : common == 0xff ? NO_TRACE : DIFFERS;
	}
	return outcome;
}

static int program(SpiNorKernel *kernel, uint32_t address, const uint8_t *data, int length, int openStatus)
{
	uint32_t status, polls = 0;

	command(kernel, WRITE_ENABLE, 0);
	status = command(kernel, READ_STATUS, 1);
	if (openStatus && kernel->facts.statusHigh)
		status |= command(kernel, kernel->facts.statusHigh, 1) << 8;
	if (openStatus ? status != (uint32_t)openStatus : (status & (BUSY | LATCH)) != LATCH)
		return NO_LATCH;

	putWord(kernel->wire, kernel->facts.programOpcode << 24 | address);
	for (int i = 0; i < length; i++)
		kernel->wire[4 + i] = data[i];
	spiNorKernelFrame(kernel, 4 + length, 0);

	while ((status = command(kernel, READ_STATUS, 1)) & BUSY) {
		if (polls++ > kernel->facts.mostPolls)
			return status == 0xff ? ABSENT : TIMED_OUT;
	}
	/* Some chips clear the latch a moment late. */
	return status & LATCH && command(kernel, READ_STATUS, 1) & LATCH ? LATCH_KEPT : DONE;
}

int spiNorKernelWrite(SpiNorKernel *kernel, uint32_t address, int length, int openStatus)
{
	int outcome = DONE;

	for (int done = 0, piece; done < length && !outcome; done += piece) {
		uint32_t at = (address & ADDRESS_MASK) + (uint32_t)done, pageSize = kernel->facts.pageSize;
		const uint8_t *data = kernel->data + done;

		piece = !done && address & CLAIMED ? 1 : (int)(pageSize - (at & (pageSize - 1)));
		if (piece > length - done)
			piece = length - done;
		outcome = program(kernel, at, data, piece, openStatus);
		/* Where SO floats low, a chip that is away for a moment looks ready, and reads as zeros. */
		if (!outcome && (address & UNCHECKED || !data[piece - 1]) && isAbsent(kernel))
			outcome = ABSENT;
		if (!outcome && !(address & UNCHECKED))
			outcome = compare(kernel, at, data, piece);
	}
	return outcome;
}

int spiNorKernelBlank(SpiNorKernel *kernel, uint32_t address, int length)
{
	int outcome = DONE;

	for (; length > 0 && !outcome; length -= SPI_NOR_MOST_READ, address += SPI_NOR_MOST_READ)
		outcome = compare(kernel, address, 0, length < SPI_NOR_MOST_READ ? length : SPI_NOR_MOST_READ);
	return outcome;
}

/* What a record ends with. The CRC is found bit by bit, since a table would take RAM. */
static uint32_t sealOf(const uint8_t *from, const uint8_t *to, uint32_t place)
{
	uint32_t crc = 0xffffffff;

	while (from < to) {
		crc ^= *from++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (0xedb88320 & -(crc & 1));
	}
	return ~crc ^ (place & SALT_MASK);
}

int spiNorKernelRecord(SpiNorKernel *kernel, uint32_t address, uint32_t id, uint32_t fields, int length)
{
	uint8_t *record = kernel->data, *seal = record + SPI_NOR_BODY + length;

	record[0] = MARKER;
	record[1] = (uint8_t)length;
	putWord(record + 2, fields);
	putWord(seal, sealOf(record + LOG_CHECKED_FROM, seal, id));
	return spiNorKernelWrite(kernel, address, length + SPI_NOR_OVERHEAD, 0);
}

int spiNorKernelRun(const uint8_t *bytes, int length, int at, uint32_t place, int checkedFrom)
{
	int run = 0, isShort = 1;

	while (isShort && at + SIZE_KNOWN <= length && bytes[at] == MARKER) {
		const uint8_t *record = bytes + at, *seal;
		int isLog = checkedFrom == LOG_CHECKED_FROM, size;

		isShort = isLog && record[FLAGS] & SHORT;
		if (isLog)
			size = record[1] + (isShort ? SPI_NOR_OVERHEAD : LONG_OVERHEAD + (record[FLAGS] >> 4) * 256);
		else
			size = (int)getNumber(record + checkedFrom, 2) + JOURNAL_OVERHEAD;
		if (at + size > length)
			break;
		seal = record + size - CRC_SIZE;
		if (sealOf(record + checkedFrom, seal, place + (uint32_t)at) != getNumber(seal, CRC_SIZE))
			break;
		run = at << 16 | (at + size);
		at += size;
	}
	return run;
}
