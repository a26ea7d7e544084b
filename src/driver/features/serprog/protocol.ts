/**
 * Version 1 of flashrom's serprog protocol. A request is a command byte and its parameters, which
 * are little-endian. The reply is ACK and any result, or NAK.
 */

export const VERSION = 1;
export const ACK = 0x06;
export const NAK = 0x15;

export const NOP = 0x00;
export const GET_VERSION = 0x01;
export const GET_COMMANDS = 0x02;
export const GET_NAME = 0x03;
export const GET_BUFFER_SIZE = 0x04;
export const GET_BUSES = 0x05;
export const GET_MAX_SEND = 0x08;
export const CLEAR_QUEUE = 0x0b;
export const QUEUE_DELAY = 0x0e;
export const RUN_QUEUE = 0x0f;
/** The one command that is answered by NAK and then ACK. */
export const SYNC = 0x10;
export const GET_MAX_RECEIVE = 0x11;
export const SET_BUS = 0x12;
export const SPI_FRAME = 0x13;
export const SET_RATE = 0x14;
export const SET_PINS = 0x15;

export const SPI_BUS = 0x08;
export const COMMAND_MAP_SIZE = 32;
export const NAME_SIZE = 16;
/** The command and the two lengths that come before the bytes of an SPI_FRAME. */
export const FRAME_HEAD = 7;

/** What our own programmers call themselves. */
export const OWN_NAME = "spi-nor";
export const READ_ONLY_NAME = "spi-nor readonly";

export function littleEndian(value: number, length: number): number[] {
  const bytes = [];
  for (let i = 0; i < length; i++) bytes.push((value >>> (8 * i)) & 0xff);
  return bytes;
}
