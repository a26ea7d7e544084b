/** Nothing, unless `digits` is whole bytes of hex. */
export function bytesOfHex(digits: string): Buffer | undefined {
  return digits.length % 2 || /[^\da-f]/i.test(digits) ? undefined : Buffer.from(digits, "hex");
}
