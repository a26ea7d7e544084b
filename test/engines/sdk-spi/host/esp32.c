/* The ESP-IDF's SPI master, and the one task that the SDK runs over it. A transfer that has been
 * queued goes out only when the program yields, so that a display's can still be under way. */

#include "host.h"
#include "vendor.h"

#if kCPUESP32H2
	#define SOURCE_HZ 48000000
#else
	#define SOURCE_HZ 80000000
#endif
#define FAILED 0x103
#define MOST_QUEUED 8

struct SpiDevice {
	spi_host_device_t host;
	spi_device_interface_config_t config;
	int finished;
};

static spi_bus_config_t *buses[SOC_SPI_PERIPH_NUM];
static int deviceCounts[SOC_SPI_PERIPH_NUM];

static struct {
	spi_device_handle_t device;
	spi_transaction_t *transaction;
} queued[MOST_QUEUED];
static int queuedCount;

static void (*task)(void *);
static bool isNotified;
static jmp_buf taskWaits;

const spi_bus_config_t *spi_bus_get_attr(spi_host_device_t host)
{
	return buses[host];
}

static bool isOutput(int pin)
{
	return pin < 0 || GPIO_IS_VALID_OUTPUT_GPIO(pin);
}

esp_err_t spi_bus_initialize(spi_host_device_t host, const spi_bus_config_t *config, int dma)
{
	if (host == SPI1_HOST || host >= SOC_SPI_PERIPH_NUM || buses[host])
		return FAILED;
	if (!isOutput(config->sclk_io_num) || !isOutput(config->mosi_io_num))
		return FAILED;
	buses[host] = malloc(sizeof(*config));
	*buses[host] = *config;
	return ESP_OK;
}

esp_err_t spi_bus_free(spi_host_device_t host)
{
	if (!buses[host] || deviceCounts[host])
		return FAILED;
	free(buses[host]);
	buses[host] = NULL;
	return ESP_OK;
}

esp_err_t spi_bus_add_device(spi_host_device_t host, const spi_device_interface_config_t *config,
	spi_device_handle_t *device)
{
	if (!buses[host])
		return FAILED;
	*device = malloc(sizeof(**device));
	**device = (struct SpiDevice){host, *config};
	deviceCounts[host]++;
	return ESP_OK;
}

esp_err_t spi_bus_remove_device(spi_device_handle_t device)
{
	deviceCounts[device->host]--;
	free(device);
	return ESP_OK;
}

static int nearestRate(int hz)
{
	int above = SOURCE_HZ / (SOURCE_HZ / hz), below = SOURCE_HZ / (SOURCE_HZ / hz + 1);

	return above - hz <= hz - below ? above : below;
}

esp_err_t spi_device_transmit(spi_device_handle_t device, spi_transaction_t *transaction)
{
	const spi_bus_config_t *bus = buses[device->host];
	HostPort port = {bus->sclk_io_num, bus->miso_io_num, bus->mosi_io_num,
		nearestRate(device->config.clock_speed_hz), device->config.mode};

	if (transaction->length > 8 * (size_t)bus->max_transfer_sz)
		hostFail("a transfer is longer than the bus was set up for");
	hostExchange(&port, transaction->tx_buffer, transaction->rx_buffer, transaction->length / 8);
	device->config.post_cb(transaction);
	return ESP_OK;
}

esp_err_t spi_device_queue_trans(spi_device_handle_t device, spi_transaction_t *transaction, uint32_t wait)
{
	queued[queuedCount].device = device;
	queued[queuedCount++].transaction = transaction;
	return ESP_OK;
}

esp_err_t spi_device_get_trans_result(spi_device_handle_t device, spi_transaction_t **done, uint32_t wait)
{
	if (!device->finished)
		return FAILED;
	device->finished--;
	return ESP_OK;
}

void createTask(void (*run)(void *))
{
	task = run;
}

void notifyTask(void)
{
	isNotified = true;
}

/* The task keeps nothing between two waits, so it can be left here and started anew. */
void awaitNotice(void)
{
	if (!isNotified)
		longjmp(taskWaits, 1);
	isNotified = false;
}

void hostFinishTransfers(void)
{
	do {
		for (int i = 0; i < queuedCount; i++) {
			spi_device_transmit(queued[i].device, queued[i].transaction);
			queued[i].device->finished++;
		}
		queuedCount = 0;
		if (task && !setjmp(taskWaits))
			task(NULL);
	} while (queuedCount);
}
