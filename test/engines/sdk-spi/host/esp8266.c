/*
 * In place of the SDK's pins/spi, which on the ESP8266 works the registers itself. So here only the
 * SDK's io/spi is real.
 */

#include "host.h"
#include "modSPI.h"

#define LONGEST_READ 64

static modSPIConfiguration active;
static bool isSetUp;

void modSPIInit(modSPIConfiguration config)
{
	isSetUp |= config->clock_pin == 14 && config->miso_pin == 12 && config->mosi_pin == 13;
}

void modSPIUninit(modSPIConfiguration config)
{
	modSPIActivateConfiguration(NULL);
}

void modSPIFlush(void) {}

void hostFinishTransfers(void) {}

void system_soft_wdt_feed(void) {}

void modSPIActivateConfiguration(modSPIConfiguration config)
{
	if (config == active)
		return;
	if (active)
		active->doChipSelect(0, active);
	active = config;
	if (active)
		active->doChipSelect(1, active);
}

static void exchange(modSPIConfiguration config, uint8_t *send, uint8_t *receive, uint16_t count)
{
	HostPort port = {14, 12, 13, config->hz, config->mode};

	if (!isSetUp)
		hostFail("the SDK waits for ever on a port that it has not set up");
	if ((uintptr_t)send & 3)
		hostFail("the buffer starts off a word");
	modSPIActivateConfiguration(config);
	hostExchange(&port, send, receive, count);
}

void modSPITx(modSPIConfiguration config, uint8_t *data, uint16_t count)
{
	exchange(config, data, NULL, count);
}

void modSPITxSwap16(modSPIConfiguration config, uint8_t *data, uint16_t count)
{
	hostFail("a transform is not expected");
}

void modSPITxRx(modSPIConfiguration config, uint8_t *data, uint16_t count)
{
	if (count > LONGEST_READ)
		hostFail("a read is too long");
	exchange(config, data, data, count);
}
