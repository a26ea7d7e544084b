/*
 * Which platform this is, and its limits. The C forms of ../platform.ts are in spi-nor-platform.c,
 * but for those that a platform's own file has.
 */

#ifndef SPI_NOR_PLATFORM_H
#define SPI_NOR_PLATFORM_H

#include "xsmc.h"
#include "xsHost.h"
#include "mc.defines.h"

#if defined(__ZEPHYR__)
	/* Its builds for Espressif's and Nordic's chips have none of the SDK's code for them. */
#elif ESP32
	#define SPI_NOR_ESP32 1
	#define SPI_NOR_PLATFORM "esp32"
	#ifdef MODDEF_SPI_ESP32_TRANSACTIONSIZE
		#define SPI_NOR_LONGEST_READ MODDEF_SPI_ESP32_TRANSACTIONSIZE
	#else
		#define SPI_NOR_LONGEST_READ 1024
	#endif
#elif defined(__ets__)
	#define SPI_NOR_ESP8266 1
	#define SPI_NOR_PLATFORM "esp8266"
	#define SPI_NOR_LONGEST_READ 64
#elif defined(nrf52)
	#define SPI_NOR_NRF52 1
	#define SPI_NOR_PLATFORM "nrf52"
	#if defined(MODDEF_SPI_BUFFERSIZE) && MODDEF_SPI_BUFFERSIZE < 256
		#define SPI_NOR_LONGEST_READ MODDEF_SPI_BUFFERSIZE
		#define SPI_NOR_LONGEST_WRITE (MODDEF_SPI_BUFFERSIZE & ~3)
	#else
		#define SPI_NOR_LONGEST_READ 255
	#endif
#elif defined(PICO_BUILD)
	#define SPI_NOR_PICO 1
	#define SPI_NOR_PLATFORM "pico"
	#define SPI_NOR_LONGEST_READ 255
#endif

#ifndef SPI_NOR_PLATFORM
	#define SPI_NOR_PLATFORM "other"
	#define SPI_NOR_LONGEST_READ 0
#endif
#ifndef SPI_NOR_LONGEST_WRITE
	#define SPI_NOR_LONGEST_WRITE 256
#endif

#if SPI_NOR_ESP32 || SPI_NOR_NRF52

#include "modSPI.h"

/* The SDK's record of an instance of embedded:io/spi, or NULL for any other object. */
modSPIConfiguration spiNorConfiguration(xsMachine *the, xsSlot *spi);

/* The fastest of the platform's rates that is not above `hz`, or else its slowest. */
uint32_t spiNorRateAtMost(uint32_t hz);

/* Adds a PortInUse to the array in xsResult, and leaves it in xsVar(0). It needs two variables. */
void spiNorAddPort(xsMachine *the, int clock, int in, int out, int canJoin);

#endif

#if SPI_NOR_ESP32
/* Throws if the SDK has freed the buffer that a write of `spi` would go through. */
void spiNorCheckBuffer(xsMachine *the, xsSlot *spi);
#endif

#endif
