/* The C forms of src/common/bytes.ts, which says what each function does. */

#include "xsmc.h"
#include "xsHost.h"
#include "mc.xs.h"

/* Only the ESP8266 needs c_read8 for bytes in ROM, but on the Pico too it is a function call. */
#ifdef PICO_BUILD
	#define READ_BYTE(at) (*(at))
#else
	#define READ_BYTE(at) c_read8(at)
#endif

/* The part of a span that lies within its array, and how far the span runs past the end. */
typedef struct {
	uint8_t *bytes;
	xsIntegerValue from, to, beyond;
} Span;

static xsIntegerValue indexOr(xsMachine *the, int argument, xsIntegerValue otherwise)
{
	xsIntegerValue index;

	if (argument >= xsmcArgc || xsmcTypeOf(xsArg(argument)) == xsUndefinedType)
		return otherwise;
	index = xsmcToInteger(xsArg(argument));
	return index < 0 ? 0 : index;
}

/* The array is the first argument. `bytes` holds only until the engine next allocates. */
static void getSpan(xsMachine *the, int fromArgument, Span *span)
{
	xsIntegerValue from = indexOr(the, fromArgument, 0), to = indexOr(the, fromArgument + 1, -1);
	xsUnsignedValue count;
	xsIntegerValue length;

	xsmcGetBufferReadable(xsArg(0), (void **)&span->bytes, &count);
	length = (xsIntegerValue)count;
	if (to < 0)
		to = length;
	if (to < from)
		to = from;
	span->from = from < length ? from : length;
	span->to = to < length ? to : length;
	span->beyond = (to - from) - (span->to - span->from);
}

void xs_spi_nor_sameBytes(xsMachine *the)
{
	uint8_t *a, *b;
	xsUnsignedValue aLength, bLength;

	xsmcGetBufferReadable(xsArg(0), (void **)&a, &aLength);
	xsmcGetBufferReadable(xsArg(1), (void **)&b, &bLength);
	xsmcSetBoolean(xsResult, aLength == bLength && !c_memcmp(a, b, aLength));
}

void xs_spi_nor_isBlank(xsMachine *the)
{
	Span span;
	uint8_t *at, *end;

	getSpan(the, 1, &span);
	at = span.bytes + span.from;
	end = span.bytes + span.to;
	while (at < end && READ_BYTE(at) == 0xff)
		at++;
	xsmcSetBoolean(xsResult, at == end && !span.beyond);
}

void xs_spi_nor_findByte(xsMachine *the)
{
	xsIntegerValue value = xsmcToInteger(xsArg(1)), i;
	Span span;

	getSpan(the, 2, &span);
	for (i = span.from; i < span.to && READ_BYTE(span.bytes + i) != value; i++)
		;
	xsmcSetInteger(xsResult, i < span.to ? i : -1);
}

void xs_spi_nor_copyBytes(xsMachine *the)
{
	Span span;
	uint8_t *copy;
	xsUnsignedValue length;

	xsmcVars(1);
	getSpan(the, 1, &span);
	copy = xsmcSetArrayBuffer(xsVar(0), NULL, span.to - span.from);
	xsmcGetBufferReadable(xsArg(0), (void **)&span.bytes, &length);
	c_memcpy(copy, span.bytes + span.from, span.to - span.from);
	xsmcNew(xsResult, xsGlobal, xsID_Uint8Array, &xsVar(0), NULL);
}

/* The CRC of each four bits. A table for eight would take a KiB of the ESP8266's RAM. */
static const uint32_t crcTable[16] = {
	0x00000000, 0x1db71064, 0x3b6e20c8, 0x26d930ac, 0x76dc4190, 0x6b6b51f4, 0x4db26158, 0x5005713c,
	0xedb88320, 0xf00f9344, 0xd6d6a3e8, 0xcb61b38c, 0x9b64c2b0, 0x86d3d2d4, 0xa00ae278, 0xbdbdf21c
};

static inline uint32_t crcWith(uint32_t crc, uint8_t byte)
{
	crc ^= byte;
	crc = crcTable[crc & 15] ^ (crc >> 4);
	return crcTable[crc & 15] ^ (crc >> 4);
}

void xs_spi_nor_crc32(xsMachine *the)
{
	Span span;
	uint32_t crc = 0xffffffff;
	xsIntegerValue i;

	getSpan(the, 1, &span);
	for (i = span.from; i < span.to; i++)
		crc = crcWith(crc, READ_BYTE(span.bytes + i));
	/* JavaScript takes what lies past the end as zeros. */
	for (i = 0; i < span.beyond; i++)
		crc = crcWith(crc, 0);
	fxUnsigned(the, &xsResult, ~crc);
}
