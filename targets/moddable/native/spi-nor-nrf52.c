/*
 * The nRF52's forms of ../platform.ts. The SDK sets its one port up for the first client alone. A
 * later one has no DMA buffers and the first one's rate, so it is given both here.
 */

#include "spi-nor-platform.h"

#if SPI_NOR_NRF52

#include "mc.xs.h"
#include "nrf_gpio.h"

/* Only SPIM3 is rated for more than 8 MHz. */
#define FASTEST_HZ (MODDEF_SPI_INTERFACE == 3 ? 32000000 : 8000000)
#define SLOWEST_HZ 125000

/* The SDK's DMA buffers. They are there for as long as the port has a client. */
extern uint32_t *gSPITxBuffer, *gSPIRxBuffer;

static const nrfx_spim_t spim = NRFX_SPIM_INSTANCE(MODDEF_SPI_INTERFACE);

/* The first client's, while a later one has the port. */
static uint32_t firstFrequency;

static uint32_t frequencyFor(uint32_t hz)
{
	if (hz > 16000000)
		return NRF_SPIM_FREQ_32M;
	if (hz > 8000000)
		return NRF_SPIM_FREQ_16M;
	return NRF_SPIM_FREQ_125K * (hz / SLOWEST_HZ);
}

uint32_t spiNorRateAtMost(uint32_t hz)
{
	uint32_t rate = FASTEST_HZ;

	while (rate > hz && rate > SLOWEST_HZ)
		rate /= 2;
	return rate;
}

/* What the SDK makes of a rate: the next one up. */
static uint32_t rateAtLeast(uint32_t hz)
{
	uint32_t rate = SLOWEST_HZ;

	while (rate < hz && rate < 32000000)
		rate *= 2;
	return rate;
}

static int pinOf(uint32_t selection)
{
	return selection == NRF_SPIM_PIN_NOT_CONNECTED ? -1 : (int)selection;
}

void xs_spi_nor_portsInUse(xsMachine *the)
{
	NRF_SPIM_Type *port = spim.p_reg;
	int polarity, phase;

	xsmcVars(2);
	xsmcSetNewArray(xsResult, 0);
	if (!gSPITxBuffer)
		return;
	polarity = !!(port->CONFIG & SPIM_CONFIG_CPOL_Msk);
	phase = !!(port->CONFIG & SPIM_CONFIG_CPHA_Msk);
	spiNorAddPort(the, pinOf(port->PSEL.SCK), pinOf(port->PSEL.MISO), pinOf(port->PSEL.MOSI),
		polarity == phase);
	xsmcSetInteger(xsVar(1), 2 * polarity + phase);
	xsmcSet(xsVar(0), xsID_mode, xsVar(1));
}

/* The SDK calls this with the port idle, as it hands it to the client and as it takes it back. */
static void switchRate(uint8_t active, modSPIConfiguration config)
{
	if (active)
		firstFrequency = spim.p_reg->FREQUENCY;
	spim.p_reg->FREQUENCY = active ? frequencyFor(config->hz) : firstFrequency;
}

static void join(modSPIConfiguration config)
{
	int i;

	/* With no other client active, the SDK takes this one for active without having called it. */
	modSPIActivateConfiguration(NULL);
	for (i = 0; i < kSPITransfers; i++) {
		config->transfer[i].p_tx_buffer = (uint8_t *)gSPITxBuffer;
		config->transfer[i].p_rx_buffer = (uint8_t *)gSPIRxBuffer;
	}
	config->hz = spiNorRateAtMost(config->hz);
	/* A client that joins has no select of the SDK's, so this replaces a call that does nothing. */
	config->doChipSelect = switchRate;
}

void xs_spi_nor_finishOpening(xsMachine *the)
{
	modSPIConfiguration config = spiNorConfiguration(the, &xsArg(0));

	xsResult = xsArg(1);
	if (!config)
		return;
	if (!config->transfer[0].p_tx_buffer)
		join(config);
	xsmcSetInteger(xsResult, rateAtLeast(config->hz));
}

static volatile uint32_t *settingsOf(uint32_t pin)
{
	NRF_GPIO_Type *bank = nrf_gpio_pin_port_decode(&pin);

	return &bank->PIN_CNF[pin];
}

/* The SDK resets the pins of a client that closes, even if another goes on using them. */
void xs_spi_nor_closeSpi(xsMachine *the)
{
	modSPIConfiguration config = spiNorConfiguration(the, &xsArg(0));
	uint32_t pins[3], settings[3];
	int i, count = 0;

	if (config) {
		pins[count++] = config->clock_pin;
		pins[count++] = config->miso_pin;
		pins[count++] = config->mosi_pin;
	}
	for (i = 0; i < count; i++)
		settings[i] = *settingsOf(pins[i]);
	xsmcCall_noResult(xsArg(0), xsID_close, NULL);
	for (i = 0; gSPITxBuffer && i < count; i++)
		*settingsOf(pins[i]) = settings[i];
}

#endif
