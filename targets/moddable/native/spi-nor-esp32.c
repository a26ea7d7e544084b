/* The ESP32's forms of ../platform.ts. */

#include "spi-nor-platform.h"

#if SPI_NOR_ESP32

#include "mc.xs.h"
#include "driver/gpio.h"

#if kCPUESP32 || kCPUESP32S2 || kCPUESP32S3
	#define LAST_HOST 2
#else
	#define LAST_HOST 1
#endif

/* The S2 has a port 2, but embedded:io/spi refuses it. */
#if kCPUESP32S2
	#define LAST_PORT 1
#else
	#define LAST_PORT LAST_HOST
#endif

#if kCPUESP32H2
	#define SOURCE_HZ 48000000
#else
	#define SOURCE_HZ 80000000
#endif

/* The SDK's one buffer for all writes. It is there for as long as the SDK has a port set up. */
extern uint32_t *gSPITransactionBuffer[];

/*
 * Only this call of the ESP-IDF gives a port's pins. Its header is private, and what that includes
 * changes from release to release. The record that it gives has always started with these.
 */
extern const spi_bus_config_t *configurationOf(spi_host_device_t host) __asm__("spi_bus_get_attr");

void xs_spi_nor_lastPort(xsMachine *the)
{
	xsmcSetInteger(xsResult, LAST_PORT);
}

void xs_spi_nor_isInputOnly(xsMachine *the)
{
	xsIntegerValue pin = xsmcToInteger(xsArg(0));
	int exists = pin >= 0 && pin < GPIO_NUM_MAX && GPIO_IS_VALID_GPIO(pin);

	xsmcSetBoolean(xsResult, exists && !GPIO_IS_VALID_OUTPUT_GPIO(pin));
}

void xs_spi_nor_portsInUse(xsMachine *the)
{
	int port;

	xsmcVars(2);
	xsmcSetNewArray(xsResult, 0);
	for (port = 1; port <= LAST_HOST; port++) {
		const spi_bus_config_t *bus = configurationOf(port);

		if (!bus)
			continue;
		spiNorAddPort(the, bus->sclk_io_num, bus->miso_io_num, bus->mosi_io_num,
			gSPITransactionBuffer[0] && port <= LAST_PORT);
		xsmcSetInteger(xsVar(1), port);
		xsmcSet(xsVar(0), xsID_port, xsVar(1));
		xsmcSetBoolean(xsVar(1), !gSPITransactionBuffer[0]);
		xsmcSet(xsVar(0), xsID_outsideSdk, xsVar(1));
	}
}

/* The ESP-IDF takes the nearest fraction of the source, which may be above what was asked. */
uint32_t spiNorRateAtMost(uint32_t hz)
{
	return SOURCE_HZ / ((SOURCE_HZ + hz - 1) / hz);
}

void xs_spi_nor_finishOpening(xsMachine *the)
{
	modSPIConfiguration config = spiNorConfiguration(the, &xsArg(0));

	if (config && !config->spi_dev)
		xsUnknownError("the ESP-IDF has refused it, and its log says why");
	xsResult = xsArg(1);
}

void spiNorCheckBuffer(xsMachine *the, xsSlot *spi)
{
	if (!gSPITransactionBuffer[0] && spiNorConfiguration(the, spi))
		xsUnknownError("opening a second SPI port has broken the first: put all devices on one");
}

#endif
