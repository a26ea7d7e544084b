/**
 * How many records one step finds, or visits. It keeps a step to a few milliseconds on XS, and
 * Espruino's build has a lower one.
 */
export const MOST_RECORDS = 14;
