/* The kernel of src/kernel, over the frames of a Port. ../frames.ts declares `nativeKernel`. */

#include "spi-nor-kernel.h"
#include "spi-nor-platform.h"
#include "spi-nor-port.h"
#include "mc.xs.h"

#define FACT_COUNT (sizeof(SpiNorFacts) / sizeof(uint32_t))
#define POLL_CLOCKS 16

/* As in kernel.ts. */
enum { NO_LATCH = 5, ABSENT = 6 };

/* The host data of a kernel object. `the` and `port` hold for the call that is under way. */
typedef struct {
	SpiNorKernel kernel;
	xsMachine *the;
	SpiNorPort port;
} State;

void spiNorKernelFrame(SpiNorKernel *kernel, int sendLength, int replyLength)
{
	State *state = (State *)kernel;

	spiNorFrame(state->the, &state->port, kernel->wire, sendLength, NULL, 0, kernel->wire + sendLength, replyLength);
}

static void freeState(void *state)
{
	c_free(state);
}

static SpiNorKernel *openKernel(xsMachine *the)
{
	State *state = xsmcGetHostDataValidate(xsThis, freeState);

	xsmcVars(SPI_NOR_PORT_VARIABLES);
	xsmcGet(xsResult, xsThis, xsID_port);
	state->the = the;
	spiNorOpenPort(the, &state->port, &xsResult);
	return &state->kernel;
}

/* Copies an array to `at` in the kernel's data, where `room` bytes are free. Gives its length. */
static int take(xsMachine *the, SpiNorKernel *kernel, xsSlot *array, int at, xsUnsignedValue room)
{
	void *bytes;
	xsUnsignedValue length;

	xsmcGetBufferReadable(*array, &bytes, &length);
	if (length > room)
		xsRangeError("more than a page");
	c_memcpy(kernel->data + at, bytes, length);
	return (int)length;
}

/* Unlike other kernels it takes any length, which spares files the interpreter's time for each page. */
static void kernelWrite(xsMachine *the)
{
	SpiNorKernel *kernel = openKernel(the);
	uint32_t address = xsmcToInteger(xsArg(0));
	int openStatus = xsmcArgc > 2 ? xsmcToInteger(xsArg(2)) : 0, outcome;
	xsUnsignedValue done = 0, length, piece;

	do {
		uint8_t *bytes;

		xsmcGetBufferReadable(xsArg(1), (void **)&bytes, &length);
		if (length < done)
			xsRangeError("the buffer has shrunk");
		piece = length - done;
		if (length > SPI_NOR_MOST_WRITTEN && piece > SPI_NOR_MOST_WRITTEN - address % SPI_NOR_MOST_WRITTEN)
			piece = SPI_NOR_MOST_WRITTEN - address % SPI_NOR_MOST_WRITTEN;
		c_memcpy(kernel->data, bytes + done, piece);
		outcome = spiNorKernelWrite(kernel, address, (int)piece, openStatus);
		address += piece;
		done += piece;
	} while (!outcome && done < length);
	/* NO_LATCH promises that nothing was programmed. After a page, it means that the chip has been away. */
	if (outcome == NO_LATCH && done > piece)
		outcome = ABSENT;
	xsmcSetInteger(xsResult, outcome);
}

static void kernelAppend(xsMachine *the)
{
	SpiNorKernel *kernel = openKernel(the);
	int length = take(the, kernel, &xsArg(3), SPI_NOR_BODY, SPI_NOR_MOST_WRITTEN - SPI_NOR_OVERHEAD);
	int outcome = spiNorKernelRecord(kernel, xsmcToInteger(xsArg(0)), xsmcToInteger(xsArg(1)), xsmcToInteger(xsArg(2)), length);

	xsmcSetInteger(xsResult, outcome);
}

static void kernelCheckBlank(xsMachine *the)
{
	SpiNorKernel *kernel = openKernel(the);
	int outcome = spiNorKernelBlank(kernel, xsmcToInteger(xsArg(0)), xsmcToInteger(xsArg(1)));

	xsmcSetInteger(xsResult, outcome);
}

static void kernelRunAt(xsMachine *the)
{
	xsIntegerValue at = xsmcToInteger(xsArg(1)), place = xsmcToInteger(xsArg(2)), checkedFrom = xsmcToInteger(xsArg(3));
	void *bytes;
	xsUnsignedValue length;

	xsmcGetBufferReadable(xsArg(0), &bytes, &length);
	xsmcSetInteger(xsResult, spiNorKernelRun(bytes, (int)length, at, place, checkedFrom));
}

static void addMethod(xsMachine *the, xsIdentifier name, xsCallback method)
{
	xsVar(0) = xsNewHostFunction(method, 0);
	xsmcDefine(xsResult, name, xsVar(0), xsDefault);
}

void xs_spi_nor_nativeKernel(xsMachine *the)
{
	State *state;

	/* Without a limit for reads this is no board, and its time may be simulated. */
	if (!SPI_NOR_LONGEST_READ)
		return;
	xsmcVars(1);
	xsResult = xsNewHostObject(freeState);
	state = c_calloc(1, sizeof(State));
	if (!state)
		xsUnknownError("no memory");
	xsmcSetHostData(xsResult, state);
	for (unsigned i = 0; i < FACT_COUNT; i++) {
		xsmcGetIndex(xsVar(0), xsArg(0), i);
		((uint32_t *)&state->kernel.facts)[i] = xsmcToInteger(xsVar(0));
	}
	/* Not every platform can pause for microseconds. But no poll is shorter than its clocks. */
	xsmcGet(xsVar(0), xsThis, xsID_hz);
	state->kernel.facts.mostPolls *= xsmcToInteger(xsVar(0)) / (POLL_CLOCKS * 1000000) + 1;

	xsmcDefine(xsResult, xsID_port, xsThis, xsDefault);
	addMethod(the, xsID_write, kernelWrite);
	addMethod(the, xsID_append, kernelAppend);
	addMethod(the, xsID_checkBlank, kernelCheckBlank);
	addMethod(the, xsID_runAt, kernelRunAt);
}
