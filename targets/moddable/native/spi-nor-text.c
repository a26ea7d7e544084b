/*
 * The C forms of src/common/text.ts, which says what each function does. XS keeps a string as
 * UTF-8, but with two bytes for a NUL. Each function measures its result in a first pass and
 * fills it in a second, having looked its input up again, since allocating may move that.
 */

#include "xsmc.h"
#include "xsHost.h"
#include "mc.xs.h"

#if mxCESU8
	#error "spi-nor expects XS to keep its strings as UTF-8, as it does on every board"
#endif

/* Gives the next character, and moves `at` past it. */
typedef xsIntegerValue (*Reader)(const uint8_t **at, const uint8_t *end);

static xsIntegerValue readByte(const uint8_t **at, const uint8_t *end)
{
	return c_read8((*at)++);
}

static xsIntegerValue readUtf8(const uint8_t **at, const uint8_t *end)
{
	uint8_t lead = c_read8((*at)++);
	const uint8_t *next = *at;
	int trailing = lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
	xsIntegerValue code = lead & (0x3f >> trailing);

	if (lead < 0xc2 || lead > 0xf4)
		return lead;
	for (; trailing && next < end && (c_read8(next) & 0xc0) == 0x80; trailing--)
		code = (code << 6) | (c_read8(next++) & 0x3f);
	/* A byte that starts no valid sequence is Latin-1. */
	if (trailing || code > 0x10ffff)
		return lead;
	*at = next;
	return code;
}

static void stringFromBytes(xsMachine *the, Reader read)
{
	const uint8_t *at, *end;
	xsUnsignedValue length;
	xsIntegerValue size = 0;
	xsStringValue text;

	xsmcGetBufferReadable(xsArg(0), (void **)&at, &length);
	for (end = at + length; at < end;)
		size += fxUTF8Length(read(&at, end));

	xsmcSetStringBuffer(xsResult, NULL, size);
	text = xsmcToString(xsResult);
	xsmcGetBufferReadable(xsArg(0), (void **)&at, &length);
	for (end = at + length; at < end;)
		text = fxUTF8Encode(text, read(&at, end));
}

void xs_spi_nor_binaryString(xsMachine *the)
{
	stringFromBytes(the, readByte);
}

void xs_spi_nor_decodeText(xsMachine *the)
{
	stringFromBytes(the, readUtf8);
}

/* Gives the count of bytes, and stores them unless `bytes` is NULL. */
static xsIntegerValue copyText(const char *text, uint8_t *bytes)
{
	xsIntegerValue count;
	uint8_t byte;

	for (count = 0; (byte = c_read8(text++)); count++) {
		if (byte == 0xc0 && c_read8(text) == 0x80) {
			byte = 0;
			text++;
		}
		if (bytes)
			bytes[count] = byte;
	}
	return count;
}

void xs_spi_nor_encodeText(xsMachine *the)
{
	xsIntegerValue count;
	uint8_t *bytes;

	xsmcVars(1);
	count = copyText(xsmcToString(xsArg(0)), NULL);
	bytes = xsmcSetArrayBuffer(xsVar(0), NULL, count);
	copyText(xsmcToString(xsArg(0)), bytes);
	xsmcNew(xsResult, xsGlobal, xsID_Uint8Array, &xsVar(0), NULL);
}
