export function sha256(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(require("crypto").SHA256(bytes));
}
