/** The SDK's elliptic-curve modules and the built-ins of XS that verify.ts uses. */

declare module "ecp" {
  export default class ECPoint {
    constructor(x: bigint, y: bigint);
    x: bigint;
    isZero(): boolean;
  }
}

declare module "curve" {
  import type ECPoint from "ecp";

  export default class Curve {
    constructor(name: string);
    /** The generator, and its order. */
    G: ECPoint;
    n: bigint;
    /** y² = x³ + ax + b, modulo m. `mul2` gives j·p + k·q. */
    ec: {
      a: bigint;
      b: bigint;
      m: bigint;
      mul2(p: ECPoint, j: bigint, q: ECPoint, k: bigint): ECPoint;
    };
  }
}

declare module "modular" {
  export default class Modular {
    constructor(modulus: bigint);
    mulinv(value: bigint): bigint;
  }
}

interface Uint8Array {
  toHex(): string;
}

interface Uint8ArrayConstructor {
  fromBase64(text: string): Uint8Array;
  fromHex(text: string): Uint8Array;
}

interface StringConstructor {
  fromArrayBuffer(buffer: ArrayBuffer): string;
}
