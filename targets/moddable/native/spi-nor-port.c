/* The C forms of ../frames.ts and ../platform.ts, which say what each function does. */

#include "xsmc.h"
#include "xsHost.h"
#include "mc.xs.h"
#include "mc.defines.h"

#define WRITE_PIECE 256

#if ESP32
	#ifdef MODDEF_SPI_ESP32_TRANSACTIONSIZE
		#define LONGEST_READ MODDEF_SPI_ESP32_TRANSACTIONSIZE
	#else
		#define LONGEST_READ 1024
	#endif
#elif defined(__ets__) && !defined(__ZEPHYR__)
	#define LONGEST_READ 64
#elif defined(nrf52) || defined(PICO_BUILD)
	#define LONGEST_READ 255
#else
	#define LONGEST_READ 0
#endif

void xs_spi_nor_longestRead(xsMachine *the)
{
	xsmcSetInteger(xsResult, LONGEST_READ);
}

#ifdef PICO_BUILD

#include "hardware/timer.h"

void xs_spi_nor_isPico(xsMachine *the)
{
	xsmcSetTrue(xsResult);
}

void xs_spi_nor_microseconds(xsMachine *the)
{
	xsmcSetNumber(xsResult, (xsNumberValue)time_us_64());
}

void xs_spi_nor_spin(xsMachine *the)
{
	xsIntegerValue us = xsmcToInteger(xsArg(0));

	/* One more for a fraction, and one for a tick that is nearly over. */
	if (us >= 0)
		busy_wait_us_32((uint32_t)us + 2);
}

#else

void xs_spi_nor_isPico(xsMachine *the)
{
	xsmcSetFalse(xsResult);
}

void xs_spi_nor_microseconds(xsMachine *the)
{
	xsUnknownError("only for the Pico");
}

void xs_spi_nor_spin(xsMachine *the)
{
	xsUnknownError("only for the Pico");
}

#endif

/*
 * The window is a host buffer, whose length can be set anew for each piece. So the SPI module is
 * reached only through its documented calls, and no typed array is made for a piece.
 */

#define VAR_SPI xsVar(0)
#define VAR_WINDOW xsVar(1)
#define VAR_SPARE xsVar(2)
#define VAR_BUFFER xsVar(3)
#define VARIABLES 4

static void freeWindow(void *data)
{
	c_free(data);
}

/* For an SPI module that is written in JavaScript. */
static void getWindowLength(xsMachine *the)
{
	xsmcSetInteger(xsResult, xsmcGetHostBufferLength(xsThis));
}

void xs_spi_nor_createWindow(xsMachine *the)
{
	xsIntegerValue maxRead = xsmcToInteger(xsArg(0));
	xsIntegerValue size = ((maxRead > WRITE_PIECE ? maxRead : WRITE_PIECE) + 3) & ~3;
	void *data;

	xsmcVars(1);
	xsResult = xsNewHostObject(freeWindow);
	data = c_calloc(1, size);
	if (!data)
		xsUnknownError("no memory");
	xsmcSetHostBuffer(xsResult, data, size);
	xsVar(0) = xsNewHostFunction(getWindowLength, 0);
	xsmcDefine(xsResult, xsID_byteLength, xsVar(0), xsIsGetter);
}

/* Fills VAR_SPI and VAR_WINDOW from `this`, and gives the window's memory. */
static uint8_t *openPort(xsMachine *the)
{
	xsmcVars(VARIABLES);
	xsmcGet(VAR_SPI, xsThis, xsID_spi);
	xsmcGet(VAR_WINDOW, xsThis, xsID_window);
	return xsmcGetHostData(VAR_WINDOW);
}

static void callWithWindow(xsMachine *the, xsIdentifier method, uint8_t *window, xsUnsignedValue length)
{
	xsmcSetHostBuffer(VAR_WINDOW, window, length);
	xsmcCall_noResult(VAR_SPI, method, &VAR_WINDOW, NULL);
}

/* Any call may move an array's bytes, so both loops look them up again after each. */

static void writeBytes(xsMachine *the, uint8_t *window, xsSlot *array)
{
	uint8_t *bytes;
	xsUnsignedValue length, piece, at = 0;

	xsmcGetBufferReadable(*array, (void **)&bytes, &length);
	while (at < length) {
		piece = length - at < WRITE_PIECE ? length - at : WRITE_PIECE;
		c_memcpy(window, bytes + at, piece);
		callWithWindow(the, xsID_write, window, piece);
		at += piece;
		if (at < length)
			xsmcGetBufferReadable(*array, (void **)&bytes, &length);
	}
}

static void readBytes(xsMachine *the, uint8_t *window, xsSlot *array)
{
	uint8_t *bytes;
	xsUnsignedValue length, piece, maxRead, at;

	xsmcGet(VAR_SPARE, xsThis, xsID_maxRead);
	maxRead = xsmcToInteger(VAR_SPARE);
	xsmcGetBufferWritable(*array, (void **)&bytes, &length);
	for (at = 0; at < length; at += piece) {
		piece = length - at < maxRead ? length - at : maxRead;
		callWithWindow(the, xsID_read, window, piece);
		xsmcGetBufferWritable(*array, (void **)&bytes, &length);
		if (at + piece <= length)
			c_memcpy(bytes + at, window, piece);
	}
}

static void deselect(xsMachine *the)
{
	xsmcSetTrue(VAR_SPARE);
	xsmcCall_noResult(VAR_SPI, xsID_flush, &VAR_SPARE, NULL);
}

static void deselectAndRethrow(xsMachine *the)
{
	xsResult = xsException;
	deselect(the);
	xsThrow(xsResult);
}

void xs_spi_nor_writeBytes(xsMachine *the)
{
	writeBytes(the, openPort(the), &xsArg(0));
}

void xs_spi_nor_readBytes(xsMachine *the)
{
	readBytes(the, openPort(the), &xsArg(0));
}

void xs_spi_nor_transferFrame(xsMachine *the)
{
	uint8_t *window = openPort(the);

	xsTry {
		writeBytes(the, window, &xsArg(0));
		if (xsmcArgc > 1 && xsmcTest(xsArg(1)))
			writeBytes(the, window, &xsArg(1));
		if (xsmcArgc > 2 && xsmcTest(xsArg(2)))
			readBytes(the, window, &xsArg(2));
	}
	xsCatch {
		deselectAndRethrow(the);
	}
	deselect(the);
}

void xs_spi_nor_transferOpcode(xsMachine *the)
{
	uint8_t *window = openPort(the);
	xsIntegerValue replyBytes = xsmcToInteger(xsArg(1)) & 3, reply = 0, i;

	window[0] = (uint8_t)xsmcToInteger(xsArg(0));
	xsTry {
		callWithWindow(the, xsID_write, window, 1);
		if (replyBytes)
			callWithWindow(the, xsID_read, window, replyBytes);
	}
	xsCatch {
		deselectAndRethrow(the);
	}
	deselect(the);
	for (i = 0; i < replyBytes; i++)
		reply = (reply << 8) | window[i];
	xsmcSetInteger(xsResult, reply);
}

void xs_spi_nor_readNew(xsMachine *the)
{
	uint8_t *window = openPort(the);

	xsmcSetArrayBuffer(VAR_BUFFER, NULL, xsmcToInteger(xsArg(1)));
	xsTry {
		writeBytes(the, window, &xsArg(0));
		readBytes(the, window, &VAR_BUFFER);
	}
	xsCatch {
		deselectAndRethrow(the);
	}
	deselect(the);
	xsmcNew(xsResult, xsGlobal, xsID_Uint8Array, &VAR_BUFFER, NULL);
}
