/* Frames on a Port (../frames.ts), for the C that works a whole command at a time. */

#ifndef SPI_NOR_PORT_H
#define SPI_NOR_PORT_H

#include "xsmc.h"

/* The port keeps its objects in the first xsVar slots, which the caller reserves with xsmcVars. */
#define SPI_NOR_PORT_VARIABLES 4

typedef struct {
	uint8_t *window;
	xsUnsignedValue maxRead;
	uint8_t hasGpioSelect;
} SpiNorPort;

void spiNorOpenPort(xsMachine *the, SpiNorPort *port, xsSlot *object);

/*
 * One whole frame: clocks out `head`, then `send`, then fills `receive`. The chip is deselected
 * even when the SPI module throws. The bytes must not be in the XS heap, which any call may move.
 */
void spiNorFrame(xsMachine *the, SpiNorPort *port, const uint8_t *head, xsUnsignedValue headLength,
	const uint8_t *send, xsUnsignedValue sendLength, uint8_t *receive, xsUnsignedValue receiveLength);

#endif
