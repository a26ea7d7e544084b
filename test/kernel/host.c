// The kernel as a program, for host.js, which stands in for the runtime on its standard streams.
// Every array is on the heap and has exactly its length, so that the sanitizer sees any step past one.

#include <stdio.h>
#include <stdlib.h>

#include "spi-nor-kernel.h"

enum { FACTS, WRITE, APPEND, CHECK_BLANK, RUN_AT };
enum { RESULT, FRAME };

static void receive(void *bytes, size_t length) {
  if (fread(bytes, 1, length, stdin) != length) exit(0);
}

static void send(int32_t kind, int32_t first, int32_t second, const uint8_t *bytes, size_t length) {
  int32_t head[] = {kind, first, second};
  fwrite(head, sizeof head, 1, stdout);
  if (length) fwrite(bytes, 1, length, stdout);
  fflush(stdout);
}

void spiNorKernelFrame(SpiNorKernel *kernel, int sendLength, int replyLength) {
  if (sendLength + replyLength > (int)sizeof kernel->wire) abort();
  send(FRAME, sendLength, replyLength, kernel->wire, sendLength);
  receive(kernel->wire + sendLength, replyLength);
}

static int runAt(const int32_t *given, int length) {
  uint8_t *bytes = malloc(length);
  receive(bytes, length);
  int run = spiNorKernelRun(bytes, length, given[0], given[1], given[2]);
  free(bytes);
  return run;
}

static int perform(SpiNorKernel *kernel, int call, const int32_t *given, int length) {
  switch (call) {
    case FACTS:
      receive(&kernel->facts, length);
      return 0;
    case WRITE:
      receive(kernel->data, length);
      return spiNorKernelWrite(kernel, given[0], length, given[1]);
    case APPEND:
      receive(kernel->data + SPI_NOR_BODY, length);
      return spiNorKernelRecord(kernel, given[0], given[1], given[2], length);
    case CHECK_BLANK:
      return spiNorKernelBlank(kernel, given[0], given[1]);
    default:
      return runAt(given, length);
  }
}

int main(void) {
  static SpiNorKernel kernel;
  // The call, the length of its bytes, and three numbers.
  for (int32_t request[5];;) {
    receive(request, sizeof request);
    send(RESULT, perform(&kernel, request[0], request + 2, request[1]), 0, NULL, 0);
  }
}
