/* The C forms of ../frames.ts, which says what each function does. */

#include "spi-nor-platform.h"
#include "spi-nor-port.h"
#include "mc.xs.h"

#define WRITE_PIECE SPI_NOR_LONGEST_WRITE

/*
 * The window is a host buffer, whose length can be set anew for each piece. So the SPI module is
 * reached only through its documented calls, and no typed array is made for a piece.
 */

#define VAR_SPI xsVar(0)
#define VAR_WINDOW xsVar(1)
#define VAR_SELECT xsVar(2)
#define VAR_SPARE xsVar(3)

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

void spiNorOpenPort(xsMachine *the, SpiNorPort *port, xsSlot *object)
{
	xsmcGet(VAR_SPI, *object, xsID_spi);
	xsmcGet(VAR_WINDOW, *object, xsID_window);
	xsmcGet(VAR_SELECT, *object, xsID_cs);
	xsmcGet(VAR_SPARE, *object, xsID_maxRead);
	port->window = xsmcGetHostData(VAR_WINDOW);
	port->maxRead = xsmcToInteger(VAR_SPARE);
	port->hasGpioSelect = xsmcTest(VAR_SELECT);
#if SPI_NOR_ESP32
	spiNorCheckBuffer(the, &VAR_SPI);
#endif
}

static void openThis(xsMachine *the, SpiNorPort *port)
{
	xsmcVars(SPI_NOR_PORT_VARIABLES);
	spiNorOpenPort(the, port, &xsThis);
}

static void callWithWindow(xsMachine *the, SpiNorPort *port, xsIdentifier method, xsUnsignedValue length)
{
	xsmcSetHostBuffer(VAR_WINDOW, port->window, length);
	xsmcCall_noResult(VAR_SPI, method, &VAR_WINDOW, NULL);
}

/* Each moves as much as one call can, and gives how much that is. */

static xsUnsignedValue writePiece(xsMachine *the, SpiNorPort *port, const uint8_t *bytes, xsUnsignedValue left)
{
	xsUnsignedValue piece = left < WRITE_PIECE ? left : WRITE_PIECE;

	c_memcpy(port->window, bytes, piece);
	callWithWindow(the, port, xsID_write, piece);
	return piece;
}

static xsUnsignedValue readPiece(xsMachine *the, SpiNorPort *port, xsUnsignedValue left)
{
	xsUnsignedValue piece = left < port->maxRead ? left : port->maxRead;

	callWithWindow(the, port, xsID_read, piece);
	return piece;
}

/* Any call may move an array's bytes, so both loops look them up again after each. */

static void writeArray(xsMachine *the, SpiNorPort *port, xsSlot *array)
{
	uint8_t *bytes;
	xsUnsignedValue length, at = 0;

	xsmcGetBufferReadable(*array, (void **)&bytes, &length);
	while (at < length) {
		at += writePiece(the, port, bytes + at, length - at);
		if (at < length)
			xsmcGetBufferReadable(*array, (void **)&bytes, &length);
	}
}

static void readArray(xsMachine *the, SpiNorPort *port, xsSlot *array)
{
	uint8_t *bytes;
	xsUnsignedValue length, piece, at;

	xsmcGetBufferWritable(*array, (void **)&bytes, &length);
	for (at = 0; at < length; at += piece) {
		piece = readPiece(the, port, length - at);
		xsmcGetBufferWritable(*array, (void **)&bytes, &length);
		if (at + piece <= length)
			c_memcpy(bytes + at, port->window, piece);
	}
}

static void flush(xsMachine *the)
{
	xsmcSetTrue(VAR_SPARE);
	xsmcCall_noResult(VAR_SPI, xsID_flush, &VAR_SPARE, NULL);
}

static void driveSelect(xsMachine *the, xsIntegerValue level)
{
	xsmcSetInteger(VAR_SPARE, level);
	xsmcCall_noResult(VAR_SELECT, xsID_write, &VAR_SPARE, NULL);
}

#if SPI_NOR_ESP8266
void system_soft_wdt_feed(void);
#endif

static void selectChip(xsMachine *the, SpiNorPort *port)
{
#if SPI_NOR_ESP8266
	/* Its watchdog is always on, and a blocking call can take seconds. */
	system_soft_wdt_feed();
#endif
	if (!port->hasGpioSelect)
		return;
	flush(the);
	driveSelect(the, 0);
}

static void deselectByGpio(xsMachine *the)
{
	xsTry {
		flush(the);
	}
	xsCatch {
		xsResult = xsException;
		driveSelect(the, 1);
		xsThrow(xsResult);
	}
	driveSelect(the, 1);
}

static void deselectChip(xsMachine *the, SpiNorPort *port)
{
	if (port->hasGpioSelect)
		deselectByGpio(the);
	else
		flush(the);
}

static void deselectAndRethrow(xsMachine *the, SpiNorPort *port)
{
	xsResult = xsException;
	deselectChip(the, port);
	xsThrow(xsResult);
}

static void writeAll(xsMachine *the, SpiNorPort *port, const uint8_t *bytes, xsUnsignedValue length)
{
	xsUnsignedValue at = 0;

	while (at < length)
		at += writePiece(the, port, bytes + at, length - at);
}

static void readAll(xsMachine *the, SpiNorPort *port, uint8_t *bytes, xsUnsignedValue length)
{
	xsUnsignedValue piece, at;

	for (at = 0; at < length; at += piece) {
		piece = readPiece(the, port, length - at);
		c_memcpy(bytes + at, port->window, piece);
	}
}

void spiNorFrame(xsMachine *the, SpiNorPort *port, const uint8_t *head, xsUnsignedValue headLength,
	const uint8_t *send, xsUnsignedValue sendLength, uint8_t *receive, xsUnsignedValue receiveLength)
{
	xsTry {
		selectChip(the, port);
		writeAll(the, port, head, headLength);
		writeAll(the, port, send, sendLength);
		readAll(the, port, receive, receiveLength);
	}
	xsCatch {
		deselectAndRethrow(the, port);
	}
	deselectChip(the, port);
}

/* Either of `send` and `receive` may be NULL. */
static void arrayFrame(xsMachine *the, SpiNorPort *port, xsSlot *head, xsSlot *send, xsSlot *receive)
{
	xsTry {
		selectChip(the, port);
		writeArray(the, port, head);
		if (send)
			writeArray(the, port, send);
		if (receive)
			readArray(the, port, receive);
	}
	xsCatch {
		deselectAndRethrow(the, port);
	}
	deselectChip(the, port);
}

static xsSlot *optionalArgument(xsMachine *the, int index)
{
	return xsmcArgc > index && xsmcTest(xsArg(index)) ? &xsArg(index) : NULL;
}

void xs_spi_nor_beginFrame(xsMachine *the)
{
	SpiNorPort port;

	openThis(the, &port);
	xsTry {
		selectChip(the, &port);
		writeArray(the, &port, &xsArg(0));
		xsmcCall_noResult(VAR_SPI, xsID_flush, NULL);
	}
	xsCatch {
		deselectAndRethrow(the, &port);
	}
}

void xs_spi_nor_readFrame(xsMachine *the)
{
	SpiNorPort port;

	openThis(the, &port);
	readArray(the, &port, &xsArg(0));
}

void xs_spi_nor_endFrame(xsMachine *the)
{
	SpiNorPort port;

	openThis(the, &port);
	deselectChip(the, &port);
}

void xs_spi_nor_transferFrame(xsMachine *the)
{
	SpiNorPort port;

	openThis(the, &port);
	arrayFrame(the, &port, &xsArg(0), optionalArgument(the, 1), optionalArgument(the, 2));
}

void xs_spi_nor_transferOpcode(xsMachine *the)
{
	SpiNorPort port;
	uint8_t opcode = (uint8_t)xsmcToInteger(xsArg(0)), bytes[3];
	xsIntegerValue replyBytes = xsmcToInteger(xsArg(1)) & 3, reply = 0, i;

	openThis(the, &port);
	spiNorFrame(the, &port, &opcode, 1, NULL, 0, bytes, replyBytes);
	for (i = 0; i < replyBytes; i++)
		reply = (reply << 8) | bytes[i];
	xsmcSetInteger(xsResult, reply);
}

void xs_spi_nor_readNew(xsMachine *the)
{
	SpiNorPort port;

	openThis(the, &port);
	xsmcSetArrayBuffer(xsResult, NULL, xsmcToInteger(xsArg(1)));
	arrayFrame(the, &port, &xsArg(0), NULL, &xsResult);
	VAR_SPARE = xsResult;
	xsmcNew(xsResult, xsGlobal, xsID_Uint8Array, &VAR_SPARE, NULL);
}
