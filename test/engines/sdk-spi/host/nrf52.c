/* Nordic's SPIM driver and pin settings. A transfer goes out only when the program yields. */

#include "host.h"
#include "vendor.h"

#define PIN_DEFAULT 2
#define PIN_OUTPUT 1

NRF_SPIM_Type spimRegisters;

static NRF_GPIO_Type banks[2];
static nrfx_spim_evt_handler_t onEvent;
static void *eventContext;
static nrfx_spim_xfer_desc_t current;
static bool isBusy;

NRF_GPIO_Type *nrf_gpio_pin_port_decode(uint32_t *pin)
{
	NRF_GPIO_Type *bank = &banks[*pin / 32];

	*pin %= 32;
	return bank;
}

static uint32_t *settingsOf(uint32_t pin)
{
	return &banks[pin / 32].PIN_CNF[pin % 32];
}

void nrf_gpio_cfg_default(uint32_t pin)
{
	if (pin < 64)
		*settingsOf(pin) = PIN_DEFAULT;
}

static uint32_t selectPin(uint8_t pin, uint32_t settings)
{
	if (pin == NRFX_SPIM_PIN_NOT_USED)
		return NRF_SPIM_PIN_NOT_CONNECTED;
	*settingsOf(pin) = settings;
	return pin;
}

nrfx_err_t nrfx_spim_init(const nrfx_spim_t *spim, const nrfx_spim_config_t *config,
	nrfx_spim_evt_handler_t handler, void *context)
{
	spimRegisters.PSEL.SCK = selectPin(config->sck_pin, PIN_OUTPUT);
	spimRegisters.PSEL.MOSI = selectPin(config->mosi_pin, PIN_OUTPUT);
	spimRegisters.PSEL.MISO = selectPin(config->miso_pin, 0);
	spimRegisters.FREQUENCY = config->frequency;
	spimRegisters.CONFIG = config->mode << 1;
	onEvent = handler;
	eventContext = context;
	return 0;
}

void nrfx_spim_uninit(const nrfx_spim_t *spim)
{
	onEvent = NULL;
}

nrfx_err_t nrfx_spim_xfer(const nrfx_spim_t *spim, const nrfx_spim_xfer_desc_t *transfer, uint32_t flags)
{
	if (isBusy)
		hostFail("a transfer is started during another");
	if (!transfer->p_tx_buffer || !transfer->p_rx_buffer)
		hostFail("a transfer has no DMA buffer");
	current = *transfer;
	isBusy = true;
	return 0;
}

static int32_t rateOf(uint32_t frequency)
{
	if (frequency == NRF_SPIM_FREQ_32M)
		return 32000000;
	return frequency == NRF_SPIM_FREQ_16M ? 16000000 : 125000 * (frequency / NRF_SPIM_FREQ_125K);
}

void hostFinishTransfers(void)
{
	while (isBusy) {
		HostPort port = {spimRegisters.PSEL.SCK, spimRegisters.PSEL.MISO, spimRegisters.PSEL.MOSI,
			rateOf(spimRegisters.FREQUENCY), spimRegisters.CONFIG >> 1};

		if (*settingsOf(port.clock) != PIN_OUTPUT)
			hostFail("the clock pin of a port in use has been reset");
		hostExchange(&port, current.p_tx_buffer, current.p_rx_buffer, current.tx_length);
		isBusy = false;
		onEvent(&(nrfx_spim_evt_t){NRFX_SPIM_EVENT_DONE}, eventContext);
	}
}
