/* What main.js needs of the process. */

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "xsmc.h"

void xs_host_input(xsMachine *the) {
  char *text = NULL;
  size_t room;
  if (getdelim(&text, &room, 0, stdin) < 0) xsUnknownError("no input");
  xsmcSetString(xsResult, text);
  free(text);
}

void xs_host_finish(xsMachine *the) {
  puts(xsmcToString(xsArg(0)));
  exit(0);
}

int feeds;

void xs_host_feeds(xsMachine *the) {
  xsmcSetInteger(xsResult, feeds);
}

void xs_host_collect(xsMachine *the) {
  xsCollectGarbage();
}

void xs_host_malloc_bytes(xsMachine *the) {
  xsmcSetNumber(xsResult, mallinfo2().uordblks);
}

/* Read-only bytes outside the engine's heap, as a Resource has. */
void xs_host_buffer(xsMachine *the) {
  xsResult = xsNewHostObject(NULL);
  xsmcSetHostBuffer(xsResult, (void *)"in ROM", 6);
  xsmcPetrifyHostBuffer(xsResult);
}
