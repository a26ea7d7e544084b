/*
 * Stands in for each header of the ESP-IDF, FreeRTOS, nrfx and the SDK's modGPIO that the SDK's SPI
 * code, or the package's C, includes. The names and numbers are theirs.
 */

#ifndef VENDOR_H
#define VENDOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
	uint8_t pin;
} modGPIOConfigurationRecord, *modGPIOConfiguration;

enum { kModGPIOOutput = 8 };

int modGPIOInit(modGPIOConfiguration config, const char *port, uint8_t pin, uint32_t mode);
void modGPIOUninit(modGPIOConfiguration config);
void modGPIOWrite(modGPIOConfiguration config, uint8_t level);

#define taskYIELD() hostFinishTransfers()

#if ESP32

#define IRAM_ATTR
#define ESP_OK 0
#define MALLOC_CAP_DMA 8
#define heap_caps_malloc(size, kind) malloc(size)

#if kCPUESP32C3 || kCPUESP32C6 || kCPUESP32H2
	#define SOC_SPI_PERIPH_NUM 2
	#define GPIO_NUM_MAX 22
#else
	#define SOC_SPI_PERIPH_NUM 3
	#define GPIO_NUM_MAX 49
#endif
#if kCPUESP32
	#define INPUT_ONLY (0x3fULL << 34)
#else
	#define INPUT_ONLY 0
#endif
#define SOC_GPIO_VALID_GPIO_MASK ((1ULL << GPIO_NUM_MAX) - 1)
#define GPIO_IS_VALID_GPIO(pin) (SOC_GPIO_VALID_GPIO_MASK >> (pin) & 1)
#define GPIO_IS_VALID_OUTPUT_GPIO(pin) ((SOC_GPIO_VALID_GPIO_MASK & ~(INPUT_ONLY)) >> (pin) & 1)

typedef int esp_err_t, BaseType_t, portMUX_TYPE, *SemaphoreHandle_t;
typedef void *TaskHandle_t;

#define pdFALSE 0
#define portMAX_DELAY 0xffffffff
#define portMUX_INITIALIZER_UNLOCKED 0
#define portYIELD_FROM_ISR()
#define xSemaphoreCreateMutex() calloc(1, sizeof(int))
#define vSemaphoreDelete(mutex) free(mutex)
#define xSemaphoreTake(mutex, wait) ((*(mutex))++ ? hostFail("a mutex is taken twice") : (void)0)
#define xSemaphoreGive(mutex) (*(mutex) = 0)
#define xTaskCreate(run, name, stack, given, priority, handle) createTask(run)
#define vTaskDelete(task) createTask(NULL)
#define xTaskNotify(...) notifyTask()
#define xTaskNotifyFromISR(...) notifyTask()
#define xTaskNotifyWait(...) awaitNotice()

void createTask(void (*run)(void *));
void notifyTask(void);
void awaitNotice(void);

typedef enum { SPI1_HOST, SPI2_HOST, SPI3_HOST } spi_host_device_t;
enum { SPI_DMA_CH_AUTO = 3, SPI_DEVICE_NO_DUMMY = 64 };

typedef struct {
	int mosi_io_num, miso_io_num, sclk_io_num, quadwp_io_num, quadhd_io_num, max_transfer_sz;
} spi_bus_config_t;

typedef struct {
	uint32_t flags, cmd, addr;
	size_t length, rxlength;
	void *user, *rx_buffer;
	const void *tx_buffer;
} spi_transaction_t;

typedef struct {
	int clock_speed_hz, mode, spics_io_num, queue_size, input_delay_ns, flags;
	void (*pre_cb)(spi_transaction_t *), (*post_cb)(spi_transaction_t *);
} spi_device_interface_config_t;

typedef struct SpiDevice *spi_device_handle_t;

esp_err_t spi_bus_initialize(spi_host_device_t host, const spi_bus_config_t *config, int dma);
esp_err_t spi_bus_free(spi_host_device_t host);
esp_err_t spi_bus_add_device(spi_host_device_t host, const spi_device_interface_config_t *config,
	spi_device_handle_t *device);
esp_err_t spi_bus_remove_device(spi_device_handle_t device);
esp_err_t spi_device_queue_trans(spi_device_handle_t device, spi_transaction_t *transaction, uint32_t wait);
esp_err_t spi_device_get_trans_result(spi_device_handle_t device, spi_transaction_t **done, uint32_t wait);
esp_err_t spi_device_transmit(spi_device_handle_t device, spi_transaction_t *transaction);

#elif nrf52

#define CRITICAL_REGION_ENTER()
#define CRITICAL_REGION_EXIT()

typedef struct {
	uint32_t PIN_CNF[32];
} NRF_GPIO_Type;

#define NRF_GPIO_PIN_MAP(bank, pin) (32 * (bank) + (pin))
NRF_GPIO_Type *nrf_gpio_pin_port_decode(uint32_t *pin);
void nrf_gpio_cfg_default(uint32_t pin);

typedef struct {
	struct {
		uint32_t SCK, MOSI, MISO;
	} PSEL;
	uint32_t FREQUENCY, CONFIG;
} NRF_SPIM_Type;

#define NRF_SPIM_FREQ_125K 0x02000000u
#define NRF_SPIM_FREQ_250K 0x04000000u
#define NRF_SPIM_FREQ_500K 0x08000000u
#define NRF_SPIM_FREQ_1M 0x10000000u
#define NRF_SPIM_FREQ_2M 0x20000000u
#define NRF_SPIM_FREQ_4M 0x40000000u
#define NRF_SPIM_FREQ_8M 0x80000000u
#define NRF_SPIM_FREQ_16M 0x0a000000u
#define NRF_SPIM_FREQ_32M 0x14000000u
#define NRF_SPIM_PIN_NOT_CONNECTED 0xffffffff
#define NRFX_SPIM_PIN_NOT_USED 0xff

enum { NRF_SPIM_MODE_0, NRF_SPIM_MODE_1, NRF_SPIM_MODE_2, NRF_SPIM_MODE_3 };
enum { NRF_SPIM_BIT_ORDER_MSB_FIRST, SPIM_CONFIG_CPHA_Msk = 2, SPIM_CONFIG_CPOL_Msk = 4 };
enum { NRFX_SPIM_EVENT_DONE };

typedef int nrfx_err_t;

typedef struct {
	NRF_SPIM_Type *p_reg;
} nrfx_spim_t;

extern NRF_SPIM_Type spimRegisters;
#define NRFX_SPIM_INSTANCE(number) { &spimRegisters }

typedef struct {
	uint8_t sck_pin, mosi_pin, miso_pin, ss_pin, ss_active_high, irq_priority, orc, mode, bit_order;
	uint32_t frequency;
} nrfx_spim_config_t;

typedef struct {
	const uint8_t *p_tx_buffer;
	uint8_t *p_rx_buffer;
	size_t tx_length, rx_length;
} nrfx_spim_xfer_desc_t;

typedef struct {
	int type;
} nrfx_spim_evt_t;

typedef void (*nrfx_spim_evt_handler_t)(const nrfx_spim_evt_t *event, void *context);

nrfx_err_t nrfx_spim_init(const nrfx_spim_t *spim, const nrfx_spim_config_t *config,
	nrfx_spim_evt_handler_t handler, void *context);
void nrfx_spim_uninit(const nrfx_spim_t *spim);
nrfx_err_t nrfx_spim_xfer(const nrfx_spim_t *spim, const nrfx_spim_xfer_desc_t *transfer, uint32_t flags);

#endif

#endif
