/** Loads the built Espruino modules on the stand-in, for a host that has a `Bus` and Node's values. */

import { types } from "node:util";
import { runInContext } from "node:vm";
import { modulesFor } from "../engines/espruino-modules.js";
import { openStandIn } from "../engines/espruino-stand-in.js";

/** How many bytes come before the data, by opcode. Any other command has only its opcode. */
const HEAD_BYTES = { 0x02: 4, 0x03: 4, 0x0b: 5, 0x20: 4, 0x52: 4, 0xd8: 4, 0x5a: 5, 0xab: 4 };
const ANSWERED = [0x03, 0x0b, 0x05, 0x35, 0x5a, 0x9f];

/** The bytes of whatever Espruino takes for data. */
function bytesOf(data) {
  if (types.isUint8Array(data)) return data;
  if (typeof data === "number") return Uint8Array.of(data);
  if (typeof data === "string") return Buffer.from(data, "latin1");
  if ("count" in data) return Buffer.concat(Array(data.count).fill(bytesOf(data.data)));
  return Buffer.concat(Array.from(data, bytesOf));
}

/**
 * Puts the stand-in's SPI port on `wiring.bus`. Its own port clocks each bit through the pins,
 * which is a hundred times slower, and would pass by the harness. A `Bus` takes whole frames, so a
 * read that comes in several pieces goes to it as that many reads.
 */
function rewire(board, wiring) {
  const Bytes = runInContext("Uint8Array", board);
  /** What has been sent since the chip was selected, and how many bytes it has answered. */
  let sent;
  let answered;

  function select(level) {
    const frame = level && !answered && sent;
    sent = level ? undefined : Buffer.alloc(0);
    answered = 0;
    if (!frame || !frame.length) return;
    const head = HEAD_BYTES[frame[0]] ?? 1;
    wiring.bus.transfer(
      frame.subarray(0, head),
      frame.length > head ? frame.subarray(head) : undefined,
    );
  }

  function exchange(bytes) {
    const reply = new Bytes(bytes.length).fill(0xff);
    if (!sent) return reply;
    sent = Buffer.concat([sent, bytes]);
    const head = sent.subarray(0, HEAD_BYTES[sent[0]] ?? 1);
    const data = Buffer.alloc(sent.length - head.length);
    if (!ANSWERED.includes(sent[0]) || !data.length) return reply;
    sent = head;
    const resumed = Buffer.from(head);
    if (head.length > 1) resumed.writeUIntBE(head.readUIntBE(1, 3) + answered, 1, 3);
    answered += data.length;
    wiring.bus.transfer(resumed, undefined, data);
    reply.set(data, reply.length - data.length);
    return reply;
  }

  function send(data, pin) {
    if (pin) select(0);
    const reply = exchange(bytesOf(data));
    if (pin) select(1);
    return reply;
  }

  const { Pin } = board;
  board.digitalWrite = (_, level) => select(level);
  board.SPI1.send = send;
  board.SPI1.write = (...data) => void send(data, data.at(-1) instanceof Pin && data.pop());
  return () => (sent = undefined);
}

/** Most of a run would otherwise go on copying bytes one by one, and on watching the time. */
function speedUp(board, clock) {
  const { toString, toUint8Array } = board.E;
  const Bytes = runInContext("Uint8Array", board);
  board.E.toString = (data, ...more) =>
    types.isUint8Array(data) && !more.length
      ? Buffer.from(data).toString("latin1")
      : toString(data, ...more);
  board.E.toUint8Array = (data, ...more) =>
    types.isUint8Array(data) && !more.length ? new Bytes(data) : toUint8Array(data, ...more);
  board.getTime = () => (clock.delay(100), clock.now() / 1e6);
}

/**
 * Gives the function that takes a value from one realm to the other. Data is copied, and a handle
 * gets a proxy whose calls are taken across in turn.
 */
function bridge(board) {
  const originals = new WeakMap();
  const realms = runInContext("({ Uint8Array, Array, Object })", board);

  function carry(value, to, from) {
    const over = (item) => carry(item, to, from);
    if (typeof value === "function") {
      return function (...args) {
        return over(
          value.apply(
            originals.get(this),
            args.map((it) => carry(it, from, to)),
          ),
        );
      };
    }
    if (typeof value !== "object" || !value) return value;
    if (originals.has(value)) return originals.get(value);
    if (types.isPromise(value)) return value.then(over);
    if (types.isUint8Array(value)) return new to.Uint8Array(value);
    if (Array.isArray(value)) return to.Array.from(value, over);
    const copy = new to.Object();
    if (isData(value, from)) for (const key in value) copy[key] = over(value[key]);
    else return handle(value, over);
    return copy;
  }

  const isData = (value, realm) =>
    Object.getPrototypeOf(value) === realm.Object.prototype &&
    Object.values(value).every((member) => typeof member !== "function");

  function handle(value, over) {
    const proxy = new Proxy(value, { get: (_, key) => over(value[key]) });
    originals.set(proxy, value);
    return proxy;
  }

  return (value) => carry(value, globalThis, realms);
}

/** `api` has what all the modules export, and `connect(bus)` calls the first one's `connect`. */
export function loadOnStandIn(chip, names) {
  const board = openStandIn(chip, modulesFor(names.map((name) => `require("${name}")`).join()));
  const modules = names.map(board.require);
  const wiring = {};
  const deselect = rewire(board, wiring);
  speedUp(board, chip.clock);
  const toHost = bridge(board);
  return {
    api: Object.assign({}, ...modules.map(toHost)),
    connect(bus) {
      wiring.bus = bus;
      deselect();
      board.SPI1.setup({ baud: bus.hz });
      return toHost(modules[0].connect(board.SPI1, board.A8));
    },
  };
}
