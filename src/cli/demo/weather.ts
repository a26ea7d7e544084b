/** What the demonstration's sensor measures. It is made up, and the same on every run. */

export const MINUTE = 60e3;
export const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

export const FIRST_READING = Date.UTC(2025, 0, 1);
const DOOR_OPENED = DAY + 13 * HOUR;

function round(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}

/** Degrees Celsius, per cent, and millivolts. */
export function readingAt(time: number) {
  const elapsed = time - FIRST_READING;
  const wave = (period: number) => Math.sin((2 * Math.PI * (elapsed - 8 * HOUR)) / period);
  const warmth = wave(DAY) + 0.2 * wave(2.6 * DAY) + 0.04 * wave(3.1 * HOUR);
  const draught = elapsed < DOOR_OPENED ? 0 : Math.exp((DOOR_OPENED - elapsed) / (20 * MINUTE));
  return {
    temp: round(18 + 6 * warmth - 11 * draught, 1),
    humidity: round(68 - 14 * warmth - 16 * draught + 1.5 * wave(5.3 * HOUR), 1),
    battery: round(3050 - (35 * elapsed) / DAY + 9 * warmth, 0),
  };
}
