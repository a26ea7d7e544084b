/* XS's platform in these programs, in place of a board's xsPlatform.h and xsHost.h. */

#ifndef __XSHOST__
#define __XSHOST__

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>

#define mxMisalignedSettersCrash 1
#define mxNoConsole 1
#define mxUnalignedAccess 0
#define mxUseDefaultBuildKeys 1
#define mxUseDefaultChunkAllocation 1
#define mxUseDefaultFindModule 1
#define mxUseDefaultLoadModule 1
#define mxUseDefaultMachinePlatform 1
#define mxUseDefaultSharedChunks 1
#define mxUseDefaultSlotAllocation 1
#define mxMachinePlatform void *host;

/* The ESP8266 faults on a load that is not aligned. */
#define c_read16(at) (((const uint8_t *)(at))[0] | ((const uint8_t *)(at))[1] << 8)
#define c_read32(at) (c_read16(at) | (uint32_t)c_read16((const uint8_t *)(at) + 2) << 16)

#define ICACHE_XS6RO_ATTR
#define ICACHE_XS6RO2_ATTR

#define modLog(message) hostFail(message)
#define modCriticalSectionDeclare
#define modCriticalSectionBegin()
#define modCriticalSectionEnd()
#define modDelayMilliseconds(ms) hostWait(1000 * (ms))
#define modTaskGetCurrent() 1

uint32_t modMilliseconds(void);
void modTimersExecute(void);
int modTimersNext(void);

/* What the stand-ins for a chip maker's library have to work with. Time is simulated. */

#define HOST_RELEASED 2

void hostWait(uint32_t us);
/* Ends the program, for something that would hang or harm a board. */
void hostFail(const char *reason);
void hostDrive(int pin, int level);

typedef struct {
	int32_t clock, in, out, hz, mode;
} HostPort;

/* `receive` may be NULL, or the same as `send`. */
void hostExchange(const HostPort *port, const uint8_t *send, uint8_t *receive, uint32_t length);

/* Each platform has this: it lets a transfer that is under way come to its end. */
void hostFinishTransfers(void);

#endif
