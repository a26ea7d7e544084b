/* The C forms of ../dates.ts. */

#include "xsmc.h"

/* What Date.now calls. */
extern xsNumberValue fxDateNow(void);

void xs_spi_nor_dateNow(xsMachine *the)
{
	xsmcSetNumber(xsResult, fxDateNow());
}

void xs_spi_nor_isDate(xsMachine *the)
{
	xsmcSetBoolean(xsResult, xsmcIsInstanceOf(xsArg(0), xsDatePrototype));
}
