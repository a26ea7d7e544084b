/** How much is done at a time. These keep a turn to a few milliseconds on XS; Espruino has its own. */

/**
 * The work after which the event loop gets a turn. Work is counted, not timed, because a look at
 * the clock is dear. Its unit is a microsecond of bus or chip time.
 */
export const SLICE = 1700;

/** How many records one step finds, or visits. */
export const MOST_RECORDS = 20;

/** Calls that find this many waiting are kept in a form that takes less memory. 0 for never. */
export const LONG_QUEUE: number = 8;

/** What one record of a batch, or one key among many, adds to its step. 0 if a step is short anyway. */
export const ITEM_COST: number = 400;
