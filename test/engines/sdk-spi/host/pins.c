/* The SDK's modGPIO, what host.js needs of pins, and a display as the SDK's own drivers open one. */

#include "host.h"
#include "vendor.h"
#include "xsmc.h"
#include "builtinCommon.h"
#include "modSPI.h"

/* A pin that becomes an output drives what was last written, and at first that is low. */
static uint8_t latches[64], isOutput[64];

int modGPIOInit(modGPIOConfiguration config, const char *port, uint8_t pin, uint32_t mode)
{
	config->pin = pin;
	isOutput[pin] = true;
	hostDrive(pin, latches[pin]);
	return 0;
}

void modGPIOUninit(modGPIOConfiguration config)
{
	isOutput[config->pin] = false;
	hostDrive(config->pin, HOST_RELEASED);
}

void modGPIOWrite(modGPIOConfiguration config, uint8_t level)
{
	latches[config->pin] = level;
	if (isOutput[config->pin])
		hostDrive(config->pin, level);
}

void xs_host_claimPin(xsMachine *the)
{
	int pin = xsmcToInteger(xsArg(0));

	if (!builtinUsePin(pin))
		xsUnknownError("in use");
}

void xs_host_drivePin(xsMachine *the)
{
	hostDrive(xsmcToInteger(xsArg(0)), xsmcToInteger(xsArg(1)));
}

void xs_host_freePin(xsMachine *the)
{
	int pin = xsmcToInteger(xsArg(0));

	hostDrive(pin, HOST_RELEASED);
	builtinFreePin(pin);
}

static modSPIConfigurationRecord display;
static modGPIOConfigurationRecord displaySelect;

static void selectDisplay(uint8_t active, modSPIConfiguration config)
{
	modGPIOWrite(&displaySelect, !active);
}

/* It takes port, clock, in, out, select, hz and mode. Like the SDK's, it claims no pin. */
void xs_host_openDisplay(xsMachine *the)
{
	int given[7];

	for (int i = 0; i < 7; i++)
		given[i] = xsmcToInteger(xsArg(i));
	latches[given[4]] = 1;
	modGPIOInit(&displaySelect, NULL, given[4], kModGPIOOutput);
#if ESP32 || nrf52
	modSPIConfig(display, given[5], given[0], NULL, -1, selectDisplay);
#else
	modSPIConfig(display, given[5], "HSPI", NULL, -1, selectDisplay);
#endif
	display.clock_pin = given[1];
	display.miso_pin = given[2];
	display.mosi_pin = given[3];
	display.mode = given[6];
	modSPIInit(&display);
	modSPIActivateConfiguration(NULL);
	modSPISetSync(&display, false);
}

/* Returns with the pixels still to go out. To a flash chip, they would be a write enable. */
void xs_host_draw(xsMachine *the)
{
	static uint32_t pixels[16];

	memset(pixels, 0x06, sizeof(pixels));
	modSPITx(&display, (uint8_t *)pixels, sizeof(pixels));
}

/* As the ESP-IDF's own drivers for Ethernet or an SD card do. It takes port, clock, in and out. */
void xs_host_takePort(xsMachine *the)
{
#if ESP32
	spi_bus_config_t bus = {.sclk_io_num = xsmcToInteger(xsArg(1)),
		.miso_io_num = xsmcToInteger(xsArg(2)), .mosi_io_num = xsmcToInteger(xsArg(3))};

	spi_bus_initialize(xsmcToInteger(xsArg(0)), &bus, SPI_DMA_CH_AUTO);
#endif
}
