/** The scale and offset of a field: `/100`, `*0.0625`, `/10-40`. */

import { numberCell, type Numeral } from "./row.js";

type Reading = number | Numeral;
type Fraction = [numerator: bigint, denominator: bigint];

const DECIMAL = String.raw`\d*\.?\d+(?:e-?\d+)?`;
const SCALING = new RegExp(`^(?:([*/])(-?${DECIMAL}))?([+-]${DECIMAL})?$`);

const SURE_DIGITS = 15;
/** Longer than any 32-bit value. A double has too few digits left to scale it. */
const LONG_INTEGER = /^-?\d{11,}$/;

/** Rounded to the digits that a double is sure of, so that 2155 × 0.01 is 21.55. */
function roundedSum(product: number, offset: number): number {
  const sum = product + offset;
  if (Number.isInteger(sum) || !Number.isFinite(sum)) return sum;
  const largest = Math.max(Math.abs(product), Math.abs(offset));
  const cancelled = Math.max(Math.ceil(Math.log10(largest / Math.abs(sum))), 0);
  return cancelled < SURE_DIGITS ? Number(sum.toPrecision(SURE_DIGITS - cancelled)) : 0;
}

/** The decimal that `value` prints as. */
function fractionOf(value: number): Fraction {
  const [digits, exponent] = value.toExponential().split("e");
  const [whole, decimals = ""] = digits.split(".");
  const power = BigInt(exponent) - BigInt(decimals.length);
  const numerator = BigInt(whole + decimals);
  return power < 0 ? [numerator, 10n ** -power] : [numerator * 10n ** power, 1n];
}

/** Exact, if the decimals end. Otherwise cut off well past those that tell two readings apart. */
function decimalOf([numerator, denominator]: Fraction): string {
  const magnitude = (value: bigint) => (value < 0 ? -value : value);
  const places = magnitude(denominator).toString(2).length;
  const shifted = (numerator * 10n ** BigInt(places)) / denominator;
  const digits = String(magnitude(shifted)).padStart(places + 1, "0");
  const text = `${digits.slice(0, -places)}.${digits.slice(-places)}`.replace(/\.?0*$/, "");
  return shifted < 0 ? `-${text}` : text;
}

export function parseScale(scaling: string): (raw: Reading) => Reading {
  const match = SCALING.exec(scaling);
  const factor = Number(match?.[2] ?? 1);
  const offset = Number(match?.[3] ?? 0);
  if (!match || !factor || !Number.isFinite(factor + offset)) {
    throw new Error(`"${scaling}" is no scale; write it as /100, *0.0625 or /10-40`);
  }
  const divides = match[1] === "/";
  const [times, over] = divides ? fractionOf(factor).reverse() : fractionOf(factor);
  const [plus, plusOver] = fractionOf(offset);
  return (raw) => {
    const value = Number(raw);
    if (Math.abs(value) < 2 ** 32 || !LONG_INTEGER.test(String(raw))) {
      return roundedSum(divides ? value / factor : value * factor, offset);
    }
    const numerator = BigInt(String(raw)) * times * plusOver + plus * over;
    return numberCell(decimalOf([numerator, over * plusOver]));
  };
}
