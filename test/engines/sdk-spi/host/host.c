/* The event loop, the time, and the line to ../board.js, which has the chip and the pins. */

#include "host.h"
#include "xsmc.h"
#include "modTimer.h"

#include <unistd.h>

/* Each message starts with this, and then has `length` bytes. */
typedef struct {
	uint32_t kind, time, length;
	HostPort port;
} Header;

enum { ASK, SAY, FAIL, DRIVE, EXCHANGE };

#define PAINTED_STACK 16384
#define PAINT 0xa5
#define LONGEST_ARGUMENT 1024

extern void *xsPreparationAndCreation(xsCreation **creation);
extern void fxRunPromiseJobs(xsMachine *the);

static uint32_t now;
static bool hasJobs;
static uint8_t *stackTop;

static void put(const void *bytes, uint32_t length)
{
	for (long done; length; bytes = (const char *)bytes + done, length -= done) {
		if ((done = write(1, bytes, length)) <= 0)
			_exit(2);
	}
}

static void take(void *bytes, uint32_t length)
{
	for (long done; length; bytes = (char *)bytes + done, length -= done) {
		if ((done = read(0, bytes, length)) <= 0)
			_exit(2);
	}
}

static void tell(uint32_t kind, const HostPort *port, const void *bytes, uint32_t length)
{
	static Header header;

	header = (Header){kind, now, length};
	if (port)
		header.port = *port;
	put(&header, sizeof(header));
	put(bytes, length);
}

void hostFail(const char *reason)
{
	tell(FAIL, NULL, reason, strlen(reason));
	_exit(1);
}

void hostWait(uint32_t us)
{
	hostFinishTransfers();
	now += us;
}

uint32_t modMilliseconds(void)
{
	return now / 1000;
}

void hostDrive(int pin, int level)
{
	tell(DRIVE, NULL, (uint8_t[]){pin, level}, 2);
}

void hostExchange(const HostPort *port, const uint8_t *send, uint8_t *receive, uint32_t length)
{
	static uint8_t bytes[4096];

	/* The copies let the address sanitizer see both buffers. */
	memcpy(bytes, send, length);
	tell(EXCHANGE, port, bytes, length);
	take(bytes, length);
	if (receive)
		memcpy(receive, bytes, length);
	now += 1 + 8000 * length / (port->hz / 1000);
}

void xs_host_microseconds(xsMachine *the)
{
	/* Time must pass in a loop that waits for it. */
	xsmcSetInteger(xsResult, now += 5);
}

void xs_host_argument(xsMachine *the)
{
	static char text[LONGEST_ARGUMENT];

	tell(ASK, NULL, NULL, 0);
	take(text, sizeof(text));
	xsmcSetString(xsResult, text);
}

void xs_host_finish(xsMachine *the)
{
	const char *text = xsmcToString(xsArg(0));

	hostFinishTransfers();
	tell(SAY, NULL, text, strlen(text));
	_exit(0);
}

/* The most that XS has used of the C stack. Only a program without the sanitizer can tell. */
void xs_host_stackBytes(xsMachine *the)
{
	const uint8_t *deepest = stackTop - PAINTED_STACK;

	if (!stackTop)
		return;
	while (*deepest == PAINT)
		deepest++;
	xsmcSetInteger(xsResult, stackTop - deepest);
}

void fxQueuePromiseJobs(xsMachine *the)
{
	hasJobs = true;
}

void fxAbort(xsMachine *the, int status)
{
	hostFail(fxAbortString(status));
}

void *fxParseScript(xsMachine *the, void *stream, void *getter, unsigned flags)
{
	return NULL;
}

static __attribute__((noinline)) void runMain(xsMachine *machine)
{
	xsBeginHost(machine);
	xsResult = xsAwaitImport("main", XS_IMPORT_DEFAULT);
	xsCallFunction0(xsResult, xsGlobal);
	xsEndHost(machine);
}

static __attribute__((noinline)) void runJobs(xsMachine *machine)
{
	hasJobs = false;
	xsBeginHost(machine);
	fxRunPromiseJobs(the);
	xsEndHost(machine);
}

int main(void)
{
	xsMachine *machine = xsPrepareMachine(NULL, xsPreparationAndCreation(NULL), "host", NULL, NULL);

#ifndef __SANITIZE_ADDRESS__
	stackTop = __builtin_frame_address(0);
	for (volatile uint8_t *at = stackTop - PAINTED_STACK; at < stackTop - 128; at++)
		*at = PAINT;
#endif
	runMain(machine);
	while (modMilliseconds() < 600000) {
		modTimersExecute();
		if (hasJobs)
			runJobs(machine);
		else
			hostWait(modTimersNext() ? 1000 : 10);
	}
	hostFail("the app has not finished");
}
