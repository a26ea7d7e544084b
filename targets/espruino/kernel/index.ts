/** SpiNorNative: loads the kernel's Thumb code. Either edition uses it where it is present. */

import { MOST_WRITTEN, POLL_PAUSE, type Facts, type Kernel } from "../../../src/kernel/kernel.js";
import type { Spi } from "../connect.js";
import {
  BLANK_AT,
  HOLD_AT,
  PORT_AT,
  PORT_SIZE,
  RECORD_AT,
  RUN_AT,
  THUMB_BASE64,
  WRITE_AT,
} from "./thumb.js";

/** Boards with an STM32F4 or an nRF52, whose firmware runs code from RAM. */
const BOARDS = "PICO_R1_3 ESPRUINOWIFI PUCKJS PUCKJS_MINIMAL PIXLJS MDBT42Q JOLTJS MICROBIT2";

/** The words that `port` starts with: the firmware's table, and the facts. */
const PORT_WORDS = 8;
const MOST_POLLS = 4;
const DATA_AT = PORT_AT + 4 * PORT_WORDS;
const WIRE_AT = DATA_AT + MOST_WRITTEN;

/** The code stays locked in RAM for good, so each select pin gets one copy however often it is opened. */
const copies: Record<string, string> = {};

export function open(spi: Spi, select: unknown, facts: Facts): Kernel | undefined {
  const table = process.env.EXPTR;
  if (!table || !BOARDS.split(" ").includes(process.env.BOARD)) return;
  const code =
    copies[select as string] || E.toFlatString(atob(THUMB_BASE64), { data: 0, count: PORT_SIZE });
  if (!code || E.getAddressOf(code, true) % 4) return;

  const buffer = E.toArrayBuffer((copies[select as string] = code));
  const native = (at: number, parameters: string) => E.nativeCall(at, `int(${parameters})`, code);
  const setterFrom = (at: number) => {
    const bytes = new Uint8Array(buffer, at);
    return bytes.set.bind(bytes);
  };
  const words = new Int32Array(buffer, PORT_AT, PORT_WORDS);
  words.set([table].concat(facts));
  // The firmware takes several times that pause for a poll.
  words[MOST_POLLS] /= POLL_PAUSE;
  // In the order of port.c's list.
  [
    code,
    spi.send.bind(spi),
    spi.write.bind(spi),
    select,
    E.memoryArea,
    E.getAddressOf,
    setterFrom(DATA_AT),
    setterFrom(WIRE_AT),
  ].forEach(native(HOLD_AT, "JsVar,int"));
  return {
    write: native(WRITE_AT, "int,JsVar,int"),
    append: native(RECORD_AT, "int,int,int,JsVar"),
    checkBlank: native(BLANK_AT, "int,int"),
    runAt: native(RUN_AT, "JsVar,int,int,int"),
  };
}
