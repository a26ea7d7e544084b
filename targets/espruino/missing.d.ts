/** What @types/espruino, which describes version 1.95, lacks. */

declare namespace E {
  function CRC32(data: Uint8Array): number;
  function toString(data: Uint8Array | number[]): string;
  function toJS(value: unknown): string;
  /** A listener may be code, as text. */
  function on(event: "kill", listener: string): void;
  function prependListener(event: "init", listener: string): void;
  /** Throws in builds without Unicode support. */
  function asUTF8(text: string): string;
  function on(event: string, listener: () => unknown): void;
  /** Gives nothing if no stretch of free memory is long enough. */
  function toFlatString(...data: unknown[]): string | undefined;
  /** Gives 0 for data whose bytes do not lie together. */
  function getAddressOf(data: unknown, flatAddress: true): number;
}

declare function setTimeout(callback: () => void, milliseconds: number): number;

interface EspruinoStorage {
  read(name: string, offset?: number, length?: number): string | undefined;
  write(name: string, data: Uint8Array | string, offset?: number, size?: number): boolean;
  erase(name: string): void;
}

declare function require(name: "Storage"): EspruinoStorage;
declare function require(name: "crypto"): { SHA256(data: Uint8Array): ArrayBuffer };

declare const Pin: new (value: unknown) => Pin;
declare const SPI: new () => SPI;
declare const process: { env: { BOARD: string; EXPTR?: number } };
