/**
 * Runs code on an Espruino board through its console, which the app may be printing to as well.
 * Requests and replies carry a number and a CRC. A request that gets no sound reply is sent again,
 * and the board then repeats its reply and not the work.
 */

import { randomInt } from "node:crypto";
import { crc32 } from "node:zlib";
import { endpointOf, Link } from "../../../../targets/node/link/link.js";
import { coded, fail, type FlashError } from "../../../common/errors.js";

/** The one global that a session adds. Code that it runs knows it as `us`. */
const AGENT = "_spiNor";
const CLEAR_LINE = "\x15";
const NO_ECHO = "\x10";
/** XON and XOFF, which a console on a UART may send at any moment. */
const FLOW_CONTROL = [0x11, 0x13];
const TRIES = 3;
const BITS_A_BYTE = 10;
/** The reply's frame, and room for a few words from the app. */
const REPLY_OVERHEAD = 100;
const LONGEST_REPLY = 4096;

/** `us.end` runs when the session ends, or when nothing has come for `lease` seconds. */
const agent = (lease: number) => `
  if (global.${AGENT}) ${AGENT}.leave();
  var us = global.${AGENT} = function(n, crc, code) {
    if (E.CRC32(n + code) != crc) return print("<spi-nor " + n + " again>");
    us.quiet = 0;
    if (n != us.n) {
      us.n = n;
      us.reply = "";
      try { us.reply = "=" + eval(code); } catch (e) { us.reply = "!" + e; }
    }
    print("<spi-nor", n, E.CRC32(n + us.reply), us.reply + ">");
  };
  us.quiet = 0;
  us.leave = function() {
    clearInterval(us.ticker);
    delete global.${AGENT};
    if (us.end) us.end();
  };
  us.ticker = setInterval(function() {
    if (E.kickWatchdog) E.kickWatchdog();
    if (++us.quiet > ${2 * lease}) us.leave();
  }, 500);`;

const oneLine = (code: string) => code.trim().replace(/\s*\n\s*/g, "");
const typed = (line: string) => Buffer.from(`${CLEAR_LINE}${NO_ECHO}${line}\n`, "latin1");

export class Console {
  private readonly link: Link;
  /** A reply to an earlier session may still be on its way. */
  private number = randomInt(1e5);
  private heard = "";
  private failure?: FlashError;

  /** `timeout` is in milliseconds. */
  constructor(
    address: string,
    private readonly baud: number,
    private readonly timeout: number,
  ) {
    this.link = new Link(endpointOf(address, baud), timeout);
  }

  /** Starts the session, and gives the name of the board and its firmware. */
  greet(): string {
    const code = oneLine(agent(2 + Math.ceil(Math.max(this.timeout / 1000, 3))));
    const install = `(function(c){if(E.CRC32(c)==${crc32(code)})eval(c)})(${JSON.stringify(code)})`;
    const name = this.call('process.env.BOARD + " " + process.version', 0, typed(install));
    this.link.setFarewell(typed(`global.${AGENT}&&${AGENT}.leave()`));
    return name;
  }

  /** Gives the value of the code's last statement, as text of about `expected` characters. */
  evaluate(code: string, expected = 0): string {
    if (this.failure) throw this.failure;
    return this.call(oneLine(code), expected);
  }

  close(): void {
    try {
      if (this.failure) return;
      this.evaluate("us.leave()");
      this.link.setFarewell(undefined);
    } catch (failure) {
      // A board that has forgotten us has left already.
      if ((failure as FlashError).code !== "STATE") throw failure;
    } finally {
      this.failure ??= coded("CLOSED", "the console is closed");
      this.link.close();
    }
  }

  private call(code: string, expected: number, install?: Buffer): string {
    const number = ++this.number;
    const request = typed(`${AGENT}(${number},${crc32(number + code)},${JSON.stringify(code)})`);
    const bytes = Uint8Array.from(Buffer.concat(install ? [install, request] : [request]));
    const onTheWire = (1000 * BITS_A_BYTE * (bytes.length + expected + REPLY_OVERHEAD)) / this.baud;
    let reply;
    try {
      const before = this.link.taken;
      for (let tries = 0; tries < TRIES && reply === undefined; tries++) {
        this.link.send([{ bytes }]);
        reply = this.awaitReply(number, this.timeout / TRIES + onTheWire, !install);
      }
      if (reply === undefined) this.giveUp(this.link.taken > before, !install);
    } catch (failure) {
      throw (this.failure = failure as FlashError);
    }
    if (reply.startsWith("!")) fail("ARGUMENT", `the board says: ${reply.slice(1)}`);
    return reply.slice(1);
  }

  /** Nothing, if the request is to be sent again. The app's output does not prolong the wait. */
  private awaitReply(number: number, timeout: number, isInstalled: boolean): string | undefined {
    const pattern = new RegExp(`<spi-nor ${number} (?:again>|(\\d+) ([=!].*?)>\\r?\\n)`);
    this.heard = "";
    for (const end = performance.now() + timeout; performance.now() < end;) {
      const bytes = this.link.read(end - performance.now());
      if (!bytes) return;
      this.heard =
        this.heard.slice(-LONGEST_REPLY) +
        Buffer.from(bytes.filter((byte) => !FLOW_CONTROL.includes(byte))).toString("latin1");
      const [match, crc, reply] = pattern.exec(this.heard) ?? [];
      const isSound = reply && crc32(Buffer.from(number + reply, "latin1")) === Number(crc);
      if (match) return isSound ? reply : undefined;
      if (isInstalled && this.heard.includes(`"${AGENT}" is not defined`)) {
        fail("STATE", "the board has restarted, or has tired of waiting and gone back to its app");
      }
    }
  }

  private giveUp(hasSpoken: boolean, isInstalled: boolean): never {
    if (/OUT OF MEMORY|LOW_MEMORY/i.test(this.heard)) {
      fail("FULL", "the board is out of memory; reset() in its console stops the app");
    }
    if (isInstalled) {
      const what = hasSpoken
        ? "the board's replies are garbled"
        : "the board has stopped answering";
      fail(hasSpoken ? "CORRUPT" : "TIMEOUT", `${what}; check the cable`);
    }
    const advice = "check the port, the baud rate, and that the console is on this port";
    if (hasSpoken) fail("CORRUPT", `the device answers, but not as Espruino does; ${advice}`);
    fail("TIMEOUT", `the device does not answer; ${advice}`);
  }
}
