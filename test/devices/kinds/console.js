/**
 * A stand-in for an Espruino console, for the faults of the line and the choices about the app. It
 * proves nothing about Espruino itself: espruino.js runs the firmware. `app` is code that runs first.
 */

import { createContext, runInContext } from "node:vm";
import { crc32 } from "node:zlib";

const TICK_MS = 20;

export function start(chip, send, { app = "", files = [] }) {
  const timers = [];
  const calls = [];
  class Pin {
    mode = "output";
    level = 1;
    constructor(pin) {
      if (pin !== undefined) return pin instanceof Pin ? pin : {};
    }
    set() {
      this.level = 1;
    }
  }
  class SPI {
    setup(options) {
      this._options = options;
    }
    send(data, pin) {
      const [head, room = []] = Array.isArray(data) ? data : [data];
      const sent = typeof head === "number" ? Buffer.of(head) : Buffer.from(head, "latin1");
      const reply = new Uint8Array(sent.length + (room.length ?? 1)).fill(0xff);
      chip.clock.advance(20e3);
      if (pin.mode === "output") chip.bus().transfer(sent, undefined, reply.subarray(sent.length));
      return reply;
    }
  }
  const addTimer = (cb, time, intr) => timers.push({ cb, time, intr }) - 1;
  const print = (...words) => send(Buffer.from(`${words.join(" ")}\r\n`, "latin1"));
  const board = createContext({
    ...{ Pin, SPI, SPI1: new SPI(), A8: new Pin(), B3: 3, B4: 4, B5: 5, print, atob },
    "\xff": { timers, watches: [] },
    E: {
      CRC32: (text) => crc32(Buffer.from(text, "latin1")),
      sum: (of) => of.reduce((a, b) => a + b),
    },
    Modules: { getCached: () => [] },
    process: { env: { BOARD: "STAND_IN" }, version: "2v29" },
    require: () => ({ read: (name) => (files.includes(name) ? "" : undefined) }),
    btoa: (bytes) => Buffer.from(bytes).toString("base64"),
    getTime: () => Date.now() / 1000,
    getPinMode: (pin) => pin.mode,
    pinMode: (pin, mode) => (pin.mode = mode),
    digitalRead: (pin) => pin.level,
    setInterval: (cb, ms) => addTimer(cb, 1000 * ms, 1000 * ms),
    clearInterval: (id) => delete timers[id],
    load: () => calls.push("load"),
    reset: () => calls.push("reset"),
  });
  const evaluate = (code) => {
    try {
      return runInContext(code, board);
    } catch (error) {
      print(`Uncaught ${error}`.replace(/(\w+) is not defined/, '"$1" is not defined'));
    }
  };
  evaluate(`global = globalThis; ${app}`);
  setInterval(() => {
    timers.forEach((timer) => {
      if ((timer.time -= 1000 * TICK_MS) > 0) return;
      timer.time = timer.intr;
      timer.cb();
    });
  }, TICK_MS);

  let line = "";
  const receive = (bytes) => {
    for (const character of bytes.toString("latin1")) {
      if (character === "\n") evaluate(line);
      if (character === "\n" || character === "\x15") line = "";
      else if (character >= " ") line += character;
    }
  };
  return { receive, evaluate, calls };
}
