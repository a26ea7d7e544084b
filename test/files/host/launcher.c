/* Runs the simulator build of an app, its mc.so, without a window. */

#define mxLinux 1

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "screen.h"

static void onAbort(txScreen *screen, int status) {
  fprintf(stderr, "the engine aborted with status %d\n", status);
  exit(1);
}

static void ignore(txScreen *screen) {}

static void ignoreStart(txScreen *screen, double interval) {}

int main(int argc, char **argv) {
  void *app = dlopen(argv[1], RTLD_NOW);
  if (!app) {
    fprintf(stderr, "%s\n", dlerror());
    return 1;
  }
  static txScreen screen = {
      .abort = onAbort, .formatChanged = ignore, .start = ignoreStart, .stop = ignore};
  ((txScreenLaunchProc)dlsym(app, "fxScreenLaunch"))(&screen);
  g_main_loop_run(g_main_loop_new(NULL, FALSE));
}
