/** A record's time is any number. These are the rules by which one is taken for a date. */

/** Milliseconds in each unit that firmware commonly counts in since 1970. */
export const TIME_UNITS = { ms: 1, s: 1000 };
export type TimeUnit = keyof typeof TIME_UNITS;

// A clock that was never set counts from 1970, and an uptime from 0.
const FIRST_LIKELY = Date.UTC(2000, 0);
const LAST_LIKELY = Date.UTC(2100, 0);

/** Rounded, because a fraction of a second is seldom exact in binary. */
export function toMilliseconds(time: number, unit: TimeUnit = "ms"): number {
  return unit === "ms" ? time : Math.round(time * TIME_UNITS[unit] * 1e3) / 1e3;
}

export function isLikelyDate(time: number, unit?: TimeUnit): boolean {
  const milliseconds = toMilliseconds(time, unit);
  return milliseconds >= FIRST_LIKELY && milliseconds < LAST_LIKELY;
}

/** ISO 8601 in UTC, or nothing for a time beyond any calendar. */
export function isoOf(time: number, unit?: TimeUnit): string | undefined {
  const date = new Date(toMilliseconds(time, unit));
  return Number.isNaN(date.getTime()) ? undefined : date.toISOString();
}

/** A date where the time is likely to be one, and otherwise the number. */
export function showTime(time: number, unit?: TimeUnit): string {
  return isLikelyDate(time, unit) ? isoOf(time, unit)!.replace(".000Z", "Z") : String(time);
}

const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(\.\d{1,3})?(Z|[+-]\d\d:?\d\d)?)?$/;

/** The first and last millisecond of the day, minute or second that an ISO date names. */
export function parseIsoDate(text: string): { first: number; last: number } | undefined {
  const match = ISO_DATE.exec(text.toUpperCase());
  if (!match) return;
  const [, day, minute, second, fraction, zone = "Z"] = match;
  const first = Date.parse(`${day}T${minute ?? "00:00"}${second ?? ":00"}${fraction ?? ""}${zone}`);
  // Date.parse takes 30 February for a day in March.
  if (Number.isNaN(first) || !isoOf(Date.parse(day))?.startsWith(day)) return;
  const length = fraction ? 1 : second ? 1e3 : minute ? 60e3 : 86400e3;
  return { first, last: first + length - 1 };
}
