/*
 * The C forms of what copies a call's arguments: bytesFromArray, joinBytes and listOf in src/common,
 * encodeChanges in src/storage/settings/entries.ts, and src/storage/log/batch.ts. A caller may
 * change its data as soon as the call returns, so none of this can be spread over several turns.
 *
 * Only the usual arguments are dealt with here. Any other goes to the JavaScript function that is
 * given as the second argument, which converts it or throws.
 */

#include "xsmc.h"
#include "xsHost.h"
#include "mc.xs.h"

#define UNUSUAL (-1)

/* The variables of each function that uses the helpers below. */
enum { ITEM, DATA, OTHER, BUFFER, SCRATCH, BYTES_PROTOTYPE, BLOCKS, VARIABLES };

static void declareVariables(xsMachine *the)
{
	xsmcVars(VARIABLES);
	xsmcGet(xsVar(SCRATCH), xsGlobal, xsID_Uint8Array);
	xsmcGet(xsVar(BYTES_PROTOTYPE), xsVar(SCRATCH), xsID_prototype);
}

static xsIntegerValue lengthOf(xsMachine *the, xsSlot *array)
{
	xsmcGet(xsVar(SCRATCH), *array, xsID_length);
	return xsmcToInteger(xsVar(SCRATCH));
}

static int isA(xsMachine *the, xsSlot *value, xsSlot *prototype)
{
	return xsmcTypeOf(*value) == xsReferenceType && xsmcIsInstanceOf(*value, *prototype);
}

static int isText(xsMachine *the, xsSlot *value)
{
	int type = xsmcTypeOf(*value);
	return type == xsStringType || type == xsStringXType;
}

/* A whole number from 0 to 255, or else UNUSUAL. */
static xsIntegerValue byteOf(xsMachine *the, xsSlot *value)
{
	int type = xsmcTypeOf(*value);
	xsSlot whole = *value;
	xsIntegerValue byte;

	if (type != xsIntegerType && type != xsNumberType)
		return UNUSUAL;
	byte = xsmcToInteger(whole);
	if (type == xsNumberType && xsmcToNumber(*value) != byte)
		return UNUSUAL;
	return byte & ~0xff ? UNUSUAL : byte;
}

/* Puts an ArrayBuffer in the array's place. Gives the index of a value that is no byte, or -1. */
static xsIntegerValue replaceArray(xsMachine *the, xsSlot *array)
{
	xsIntegerValue length = lengthOf(the, array), i, byte;

	/* A sparse array may claim any length, so a first pass comes before the memory is taken. */
	for (i = 0; i < length; i++) {
		xsmcGetIndex(xsResult, *array, i);
		if (byteOf(the, &xsResult) == UNUSUAL)
			return i;
	}
	xsmcSetArrayBuffer(xsVar(SCRATCH), NULL, length);
	for (i = 0; i < length; i++) {
		xsmcGetIndex(xsResult, *array, i);
		byte = byteOf(the, &xsResult);
		((uint8_t *)xsmcToArrayBuffer(xsVar(SCRATCH)))[i] = (uint8_t)byte;
	}
	*array = xsVar(SCRATCH);
	return -1;
}

void xs_spi_nor_bytesFromArray(xsMachine *the)
{
	xsIntegerValue index;

	declareVariables(the);
	xsVar(DATA) = xsArg(0);
	index = replaceArray(the, &xsVar(DATA));
	if (index < 0)
		xsmcNew(xsResult, xsGlobal, xsID_Uint8Array, &xsVar(DATA), NULL);
	else
		xsmcSetInteger(xsResult, index);
}

/* Makes `data` something that bytesOf takes, and gives its length; or else UNUSUAL. */
static xsIntegerValue measure(xsMachine *the, xsSlot *data)
{
	xsUnsignedValue length;
	const uint8_t *bytes;
	uint8_t byte;

	if (isText(the, data)) {
		bytes = (const uint8_t *)xsmcToString(*data);
		/* XS spells a NUL with two bytes, of which this is the first. */
		for (length = 0; (byte = c_read8(bytes + length)); length++)
			if (byte == 0xc0)
				return UNUSUAL;
		return length;
	}
	if (!isA(the, data, &xsVar(BYTES_PROTOTYPE)) && !isA(the, data, &xsArrayBufferPrototype)) {
		if (!isA(the, data, &xsArrayPrototype) || replaceArray(the, data) >= 0)
			return UNUSUAL;
	}
	xsmcGetBufferReadable(*data, (void **)&bytes, &length);
	return length;
}

/* Holds only until the engine next allocates. */
static const uint8_t *bytesOf(xsMachine *the, xsSlot *data)
{
	xsUnsignedValue length;
	void *bytes;

	if (isText(the, data))
		return (const uint8_t *)xsmcToString(*data);
	xsmcGetBufferReadable(*data, &bytes, &length);
	return bytes;
}

void xs_spi_nor_joinBytes(xsMachine *the)
{
	xsIntegerValue count, total = 0, at = 0, i;
	xsUnsignedValue length;
	void *piece;

	xsmcVars(VARIABLES);
	count = lengthOf(the, &xsArg(0));
	for (i = 0; i < count; i++) {
		xsmcGetIndex(xsResult, xsArg(0), i);
		xsmcGetBufferReadable(xsResult, &piece, &length);
		total += length;
	}
	if (count == 1)
		return;
	xsmcSetArrayBuffer(xsVar(BUFFER), NULL, total);
	for (i = 0; i < count; i++, at += length) {
		xsmcGetIndex(xsVar(ITEM), xsArg(0), i);
		xsmcGetBufferReadable(xsVar(ITEM), &piece, &length);
		c_memcpy((uint8_t *)xsmcToArrayBuffer(xsVar(BUFFER)) + at, piece, length);
	}
	xsmcNew(xsResult, xsGlobal, xsID_Uint8Array, &xsVar(BUFFER), NULL);
}

/* The settings */

/* Of src/common/text.ts. Each change of a key asks this. */
void xs_spi_nor_isAscii(xsMachine *the)
{
	xsUnsignedValue length;
	uint8_t *bytes;

	xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
	while (length && c_read8(bytes + length - 1) < 0x80)
		length--;
	xsmcSetBoolean(xsResult, !length);
}

#define ENTRY_HEAD 4
#define MAX_KEY 255
enum { DELETED, BYTES, STRING };

/* Gives the place for `length` more bytes in BUFFER, which has `used`. */
static uint8_t *extend(xsMachine *the, xsIntegerValue used, xsIntegerValue length)
{
	uint8_t *larger;

	if (used + length > xsmcGetArrayBufferLength(xsVar(BUFFER))) {
		larger = xsmcSetArrayBuffer(xsVar(SCRATCH), NULL, used + used / 2 + length);
		c_memcpy(larger, xsmcToArrayBuffer(xsVar(BUFFER)), used);
		xsVar(BUFFER) = xsVar(SCRATCH);
	}
	return (uint8_t *)xsmcToArrayBuffer(xsVar(BUFFER)) + used;
}

/* Adds the entry of the change in ITEM. Gives its length, or else UNUSUAL. */
static xsIntegerValue addUsualEntry(xsMachine *the, xsIntegerValue used)
{
	xsIntegerValue keyLength, length;
	uint8_t type, *entry;

	if (!isA(the, &xsVar(ITEM), &xsArrayPrototype))
		return UNUSUAL;
	xsmcGetIndex(xsVar(OTHER), xsVar(ITEM), 0);
	xsmcGetIndex(xsVar(DATA), xsVar(ITEM), 1);
	type = xsmcTypeOf(xsVar(DATA)) == xsUndefinedType ? DELETED
		: isText(the, &xsVar(DATA)) ? STRING : BYTES;
	length = type == DELETED ? 0 : measure(the, &xsVar(DATA));
	keyLength = isText(the, &xsVar(OTHER)) ? measure(the, &xsVar(OTHER)) : UNUSUAL;
	if (length == UNUSUAL || keyLength == UNUSUAL || keyLength > MAX_KEY)
		return UNUSUAL;

	entry = extend(the, used, ENTRY_HEAD + keyLength + length);
	entry[0] = type;
	entry[1] = (uint8_t)keyLength;
	entry[2] = (uint8_t)(length >> 8);
	entry[3] = (uint8_t)length;
	c_memcpy(entry + ENTRY_HEAD, bytesOf(the, &xsVar(OTHER)), keyLength);
	if (length)
		c_memcpy(entry + ENTRY_HEAD + keyLength, bytesOf(the, &xsVar(DATA)), length);
	return ENTRY_HEAD + keyLength + length;
}

void xs_spi_nor_encodeChanges(xsMachine *the)
{
	xsIntegerValue count, used = 0, length, i;
	uint8_t *entry;

	declareVariables(the);
	count = lengthOf(the, &xsArg(0));
	xsmcSetArrayBuffer(xsVar(BUFFER), NULL, 0);
	for (i = 0; i < count; i++, used += length) {
		xsmcGetIndex(xsVar(ITEM), xsArg(0), i);
		length = addUsualEntry(the, used);
		if (length != UNUSUAL)
			continue;
		xsVar(DATA) = xsCallFunction1(xsArg(1), xsUndefined, xsVar(ITEM));
		length = measure(the, &xsVar(DATA));
		entry = extend(the, used, length);
		c_memcpy(entry, bytesOf(the, &xsVar(DATA)), length);
	}
	xsmcSetInteger(xsVar(ITEM), 0);
	xsmcSetInteger(xsVar(OTHER), used);
	xsmcNew(xsResult, xsGlobal, xsID_Uint8Array, &xsVar(BUFFER), &xsVar(ITEM), &xsVar(OTHER), NULL);
}

/*
 * A batch is an array of ArrayBuffers, each of which is dropped once it has been read. After its
 * Block, each has records of the form | length and flags (2) | time (8) | data |. A time or data
 * that is the same as the record's before is left out, so no copy outgrows what was given.
 */

#define MAX_DATA 3934
#define BLOCK_BYTES 1024
#define NEW_TIME 0x8000
#define NEW_DATA 0x4000
#define RECORD_HEAD 2

/* Offsets in the buffer. The last two are of the latest time and data before `next`. */
typedef struct {
	uint16_t end, next, timeAt, dataAt;
} Block;

typedef struct {
	xsIntegerValue left, blocks, room, length;
	uint16_t timeAt, dataAt;
} Packer;

static void startBlock(xsMachine *the, Packer *packer, xsIntegerValue length)
{
	xsIntegerValue size = RECORD_HEAD + sizeof(xsNumberValue) + length;
	xsIntegerValue records = BLOCK_BYTES / size < packer->left ? BLOCK_BYTES / size : packer->left;
	Block *block;

	packer->room = sizeof(Block) + size * (records ? records : 1);
	packer->timeAt = packer->dataAt = 0;
	block = xsmcSetArrayBuffer(xsVar(BUFFER), NULL, packer->room);
	block->end = block->next = sizeof(Block);
	xsmcSetIndex(xsVar(BLOCKS), packer->blocks++, xsVar(BUFFER));
}

/* Adds the record whose data is in DATA. False if the block has no room for it. */
static int pack(xsMachine *the, Packer *packer, xsIntegerValue length, xsNumberValue time)
{
	Block *block = xsmcToArrayBuffer(xsVar(BUFFER));
	uint8_t *start = (uint8_t *)block;
	const uint8_t *data = bytesOf(the, &xsVar(DATA));
	int newTime = !packer->timeAt || c_memcmp(start + packer->timeAt, &time, sizeof(time));
	int newData = !packer->dataAt || length != packer->length
		|| c_memcmp(start + packer->dataAt, data, length);
	xsIntegerValue head = length | (newTime ? NEW_TIME : 0) | (newData ? NEW_DATA : 0);
	xsIntegerValue at = block->end;

	if (at + RECORD_HEAD + (newTime ? (int)sizeof(time) : 0) + (newData ? length : 0) > packer->room)
		return 0;
	start[at++] = (uint8_t)(head >> 8);
	start[at++] = (uint8_t)head;
	if (newTime) {
		c_memcpy(start + (packer->timeAt = at), &time, sizeof(time));
		at += sizeof(time);
	}
	if (newData) {
		c_memcpy(start + (packer->dataAt = at), data, length);
		at += length;
	}
	packer->length = length;
	block->end = at;
	return 1;
}

void xs_spi_nor_copyRecords(xsMachine *the)
{
	Packer packer = {0};
	xsIntegerValue length, i;
	xsNumberValue time, now = 0;
	int type, knowsNow = 0, isUsual;

	declareVariables(the);
	xsmcSetNewArray(xsVar(BLOCKS), 0);
	for (i = 0, packer.left = lengthOf(the, &xsArg(0)); packer.left > 0; i++, packer.left--) {
		xsmcGetIndex(xsVar(ITEM), xsArg(0), i);
		length = UNUSUAL;
		type = xsNullType;
		if (xsmcTypeOf(xsVar(ITEM)) == xsReferenceType) {
			xsmcGet(xsVar(OTHER), xsVar(ITEM), xsID_time);
			xsmcGet(xsVar(DATA), xsVar(ITEM), xsID_data);
			type = xsmcTypeOf(xsVar(OTHER));
			length = measure(the, &xsVar(DATA));
		}
		/* The first record without a time gets one from JavaScript, and the others the same. */
		isUsual = type == xsIntegerType || (type == xsUndefinedType && knowsNow)
			|| (type == xsNumberType && c_isfinite(xsmcToNumber(xsVar(OTHER))));
		if (!isUsual || length == UNUSUAL || length > MAX_DATA) {
			xsVar(ITEM) = xsCallFunction1(xsArg(1), xsUndefined, xsVar(ITEM));
			xsmcGet(xsVar(OTHER), xsVar(ITEM), xsID_time);
			xsmcGet(xsVar(DATA), xsVar(ITEM), xsID_data);
			length = measure(the, &xsVar(DATA));
			if (type == xsUndefinedType && !knowsNow) {
				now = xsmcToNumber(xsVar(OTHER));
				knowsNow = 1;
			}
		}
		time = type == xsUndefinedType ? now : xsmcToNumber(xsVar(OTHER));
		while (!packer.blocks || !pack(the, &packer, length, time))
			startBlock(the, &packer, length);
	}
	xsResult = xsVar(BLOCKS);
}

void xs_spi_nor_takeRecord(xsMachine *the)
{
	xsIntegerValue head, length, dataAt;
	xsNumberValue time;
	uint8_t *start, *data;
	Block *block;

	xsmcVars(VARIABLES);
	xsmcGetIndex(xsVar(BUFFER), xsArg(0), 0);
	if (xsmcTypeOf(xsVar(BUFFER)) == xsUndefinedType)
		return;
	block = xsmcToArrayBuffer(xsVar(BUFFER));
	start = (uint8_t *)block;
	head = (start[block->next] << 8) | start[block->next + 1];
	length = head & ~(NEW_TIME | NEW_DATA);
	block->next += RECORD_HEAD;
	if (head & NEW_TIME) {
		block->timeAt = block->next;
		block->next += sizeof(time);
	}
	if (head & NEW_DATA) {
		block->dataAt = block->next;
		block->next += length;
	}
	c_memcpy(&time, start + block->timeAt, sizeof(time));
	dataAt = block->dataAt;
	if (block->next == block->end)
		xsmcCall_noResult(xsArg(0), xsID_shift, NULL);

	data = xsmcSetArrayBuffer(xsVar(DATA), NULL, length);
	c_memcpy(data, (uint8_t *)xsmcToArrayBuffer(xsVar(BUFFER)) + dataAt, length);
	xsmcNew(xsVar(DATA), xsGlobal, xsID_Uint8Array, &xsVar(DATA), NULL);
	xsmcSetNewObject(xsResult);
	xsmcSet(xsResult, xsID_data, xsVar(DATA));
	xsmcSetNumber(xsVar(OTHER), time);
	xsmcSet(xsResult, xsID_time, xsVar(OTHER));
	xsmcSetInteger(xsVar(OTHER), 0);
	xsmcSet(xsResult, xsID_entryKind, xsVar(OTHER));
}

void xs_spi_nor_listOf(xsMachine *the)
{
	xsIntegerValue count = xsmcToInteger(xsArg(0));

	xsmcSetNewArray(xsResult, count);
}
