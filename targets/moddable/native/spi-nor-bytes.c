/* The C forms of src/common/bytes.ts, which says what each function does. */

#include "xsmc.h"
#include "xsHost.h"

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
	uint8_t *bytes;
	xsUnsignedValue length, i = 0;

	xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
	while (i < length && c_read8(bytes + i) == 0xff)
		i++;
	xsmcSetBoolean(xsResult, i == length);
}

/* The CRC of each four bits. A table for eight would take a KiB of the ESP8266's RAM. */
static const uint32_t crcTable[16] = {
	0x00000000, 0x1db71064, 0x3b6e20c8, 0x26d930ac, 0x76dc4190, 0x6b6b51f4, 0x4db26158, 0x5005713c,
	0xedb88320, 0xf00f9344, 0xd6d6a3e8, 0xcb61b38c, 0x9b64c2b0, 0x86d3d2d4, 0xa00ae278, 0xbdbdf21c
};

void xs_spi_nor_crc32(xsMachine *the)
{
	uint8_t *bytes;
	xsUnsignedValue length, i;
	uint32_t crc = 0xffffffff;

	xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
	for (i = 0; i < length; i++) {
		crc ^= c_read8(bytes + i);
		crc = crcTable[crc & 15] ^ (crc >> 4);
		crc = crcTable[crc & 15] ^ (crc >> 4);
	}
	fxUnsigned(the, &xsResult, ~crc);
}
