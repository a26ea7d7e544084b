/** The build puts these where the source names Date, and has them in C (native/spi-nor-dates.c). */

export function dateNow(): number {
  return Date.now();
}

export function isDate(value: unknown): boolean {
  return value instanceof Date;
}
