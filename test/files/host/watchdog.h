/* Comes before each C file, so that this platform has a watchdog as the boards do. */

extern int feeds;
#define modWatchDogReset() feeds++
