/* What main.js needs of the process. */

#include <stdlib.h>
#include <zlib.h>

#include "xsmc.h"

void xs_host_exit(xsMachine *the) {
  exit(0);
}

void xs_host_crc32(xsMachine *the) {
  xsIntegerValue from = xsmcToInteger(xsArg(1)), to = xsmcToInteger(xsArg(2));
  uint8_t *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
  xsmcSetNumber(xsResult, crc32(0, bytes + from, to - from));
}
