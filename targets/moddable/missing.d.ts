/** What @moddable/typings 5.6 lacks. */

type HostBuffer = ArrayBuffer;

declare module "crypt" {
  export class Digest {
    constructor(type: string);
    write(data: Uint8Array): void;
    close(): ArrayBuffer;
  }
}
