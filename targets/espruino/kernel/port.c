/*
 * The kernel on Espruino's ARM boards. Frames go through the user's own SPI object, by way of the
 * functions that the firmware lists at process.env.EXPTR.
 *
 * Nothing here is at a fixed address: the code and its `port` lie together in one flat string.
 */

#include "spi-nor-kernel.h"

typedef struct JsVar JsVar;

/* The firmware's table, as far as it is used. A function that gives a variable has locked it. */
typedef struct {
	JsVar *(*lock)(JsVar *);
	void (*unlock)(JsVar *);
	void *unused[4];
	JsVar *(*newInteger)(int);
	void *unused2[3];
	int (*getInteger)(JsVar *);
	void *unused3[2];
	JsVar *(*call)(JsVar *function, JsVar *name, JsVar *self, int isParsing, int count, JsVar **arguments);
	void *unused4;
	JsVar *(*getField)(JsVar *object, const char *name, int givesName);
} Firmware;

/* In the order in which index.ts hands them to `hold`. */
enum { CODE, SEND, WRITE, SELECT, MEMORY_AREA, ADDRESS_OF, SET_DATA, SET_WIRE, HELD };

/* index.ts fills in `firmware` and the facts. */
static struct {
	const Firmware *firmware;
	SpiNorKernel kernel;
	JsVar *held[HELD];
} port;

/* Once a call has thrown, or Ctrl-C has come, the firmware skips all later ones and gives null. */
static JsVar *call(int function, JsVar *first, JsVar *second)
{
	JsVar *arguments[] = {first, second};
	JsVar *result = port.firmware->call(port.held[function], 0, 0, 0, 2, arguments);

	port.firmware->unlock(first);
	port.firmware->unlock(second);
	return result;
}

static int toInteger(JsVar *value)
{
	int integer = port.firmware->getInteger(value);

	port.firmware->unlock(value);
	return integer;
}

void spiNorKernelFrame(SpiNorKernel *kernel, int sendLength, int replyLength)
{
	const Firmware *firmware = port.firmware;
	JsVar *bytes, *reply;

	for (int i = 0; i < replyLength; i++)
		kernel->wire[sendLength + i] = 0;
	bytes = call(MEMORY_AREA, firmware->newInteger((int)kernel->wire), firmware->newInteger(sendLength + replyLength));
	reply = call(replyLength ? SEND : WRITE, bytes, firmware->lock(port.held[SELECT]));
	if (replyLength)
		reply = call(SET_WIRE, reply, 0);
	firmware->unlock(reply);
}

static int lengthOf(JsVar *array)
{
	return toInteger(port.firmware->getField(array, "length", 0));
}

/* Null unless the bytes lie together, as those of longer arrays mostly do. */
static const uint8_t *bytesOf(JsVar *array)
{
	return (const uint8_t *)toInteger(call(ADDRESS_OF, port.firmware->lock(array), port.firmware->newInteger(1)));
}

/* Copies an array to `at` in the kernel's data, and gives its length. */
static int take(JsVar *array, int at)
{
	int length = lengthOf(array);
	const uint8_t *bytes = bytesOf(array);

	if (!bytes)
		call(SET_DATA, port.firmware->lock(array), port.firmware->newInteger(at));
	for (int i = 0; bytes && i < length; i++)
		port.kernel.data[at + i] = bytes[i];
	return length;
}

/* What follows is called from JavaScript. */

/* A locked variable is neither freed nor moved, not even by E.defrag() or save(). */
void hold(JsVar *value, int index)
{
	port.firmware->unlock(port.held[index]);
	port.held[index] = port.firmware->lock(value);
}

int write(uint32_t address, JsVar *data, int openStatus)
{
	return spiNorKernelWrite(&port.kernel, address, take(data, 0), openStatus);
}

int record(uint32_t address, uint32_t id, uint32_t fields, JsVar *body)
{
	return spiNorKernelRecord(&port.kernel, address, id, fields, take(body, SPI_NOR_BODY));
}

int blank(uint32_t address, int length)
{
	return spiNorKernelBlank(&port.kernel, address, length);
}

int run(JsVar *array, int at, uint32_t place, int checkedFrom)
{
	int length = lengthOf(array);
	const uint8_t *bytes = bytesOf(array);

	return bytes ? spiNorKernelRun(bytes, length, at, place, checkedFrom) : 0;
}
