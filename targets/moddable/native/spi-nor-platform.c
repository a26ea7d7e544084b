/* The C forms of ../platform.ts, which says what each function does. */

#include "spi-nor-platform.h"
#include "mc.xs.h"

void xs_spi_nor_platform(xsMachine *the)
{
	xsmcSetStringX(xsResult, (char *)SPI_NOR_PLATFORM);
}

void xs_spi_nor_longestRead(xsMachine *the)
{
	xsmcSetInteger(xsResult, SPI_NOR_LONGEST_READ);
}

#if SPI_NOR_PICO

#include "hardware/timer.h"

void xs_spi_nor_microseconds(xsMachine *the)
{
	xsmcSetNumber(xsResult, (xsNumberValue)time_us_64());
}

void xs_spi_nor_spin(xsMachine *the)
{
	xsIntegerValue us = xsmcToInteger(xsArg(0));

	/* One more for a fraction, and one for a tick that is nearly over. */
	if (us >= 0)
		busy_wait_us_32((uint32_t)us + 2);
}

#else

void xs_spi_nor_microseconds(xsMachine *the)
{
	xsUnknownError("only for the Pico");
}

void xs_spi_nor_spin(xsMachine *the)
{
	xsUnknownError("only for the Pico");
}

#endif

#if !SPI_NOR_ESP32

void xs_spi_nor_lastPort(xsMachine *the)
{
	xsmcSetInteger(xsResult, 0);
}

void xs_spi_nor_isInputOnly(xsMachine *the)
{
	xsmcSetFalse(xsResult);
}

#endif

#if !SPI_NOR_NRF52

void xs_spi_nor_closeSpi(xsMachine *the)
{
	xsmcCall_noResult(xsArg(0), xsID_close, NULL);
}

#endif

#if SPI_NOR_ESP32 || SPI_NOR_NRF52

extern void xs_spi_destructor(void *data);

modSPIConfiguration spiNorConfiguration(xsMachine *the, xsSlot *spi)
{
	void *data = xsGetHostDataIf(*spi);

	/* The record is the first member of the instance's data. */
	return data && !xsGetHostHooksIf(*spi) && xsGetHostDestructor(*spi) == xs_spi_destructor ? data : NULL;
}

void xs_spi_nor_offeredRate(xsMachine *the)
{
	xsIntegerValue hz = xsmcToInteger(xsArg(0));

	/* The SDK refuses these with a message of its own. */
	if (hz < 1 || hz > 40000000)
		xsResult = xsArg(0);
	else
		xsmcSetInteger(xsResult, spiNorRateAtMost(hz));
}

void spiNorAddPort(xsMachine *the, int clock, int in, int out, int canJoin)
{
	xsmcSetNewObject(xsVar(0));
	xsmcSetInteger(xsVar(1), clock);
	xsmcSet(xsVar(0), xsID_clock, xsVar(1));
	xsmcSetInteger(xsVar(1), in);
	xsmcSet(xsVar(0), xsID_in, xsVar(1));
	xsmcSetInteger(xsVar(1), out);
	xsmcSet(xsVar(0), xsID_out, xsVar(1));
	xsmcSetBoolean(xsVar(1), canJoin && clock >= 0 && in >= 0 && out >= 0);
	xsmcSet(xsVar(0), xsID_canJoin, xsVar(1));
	xsmcGet(xsVar(1), xsResult, xsID_length);
	xsmcSetIndex(xsResult, xsmcToInteger(xsVar(1)), xsVar(0));
}

#else

void xs_spi_nor_portsInUse(xsMachine *the)
{
	xsmcSetNewArray(xsResult, 0);
}

void xs_spi_nor_offeredRate(xsMachine *the)
{
	xsResult = xsArg(0);
}

void xs_spi_nor_finishOpening(xsMachine *the)
{
	xsResult = xsArg(1);
}

#endif
