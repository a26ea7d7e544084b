/**
 * A programmer with no queue, written from flashrom's specification. It notes in `offences` whatever
 * a client may not do. `answers` adds to or replaces its replies to queries, by command, and `null`
 * takes a command out. `greeting` comes first, and for `deafFor` ms it hears nothing.
 */

const [ACK, NAK, FRAME] = [0x06, 0x15, 0x13];
const PARAMETERS = { 0x12: 1, 0x13: 6, 0x14: 4, 0x15: 1 };
const UNSTATED = 4096;

export function start(chip, send, { answers: given, greeting, deafFor = 0, realTime }) {
  const answers = { 0x00: [], 0x01: [1, 0], 0x02: [], 0x04: [0xff, 0xff], 0x05: [8], 0x10: [] };
  Object.assign(answers, { 0x12: [], 0x13: [], 0x14: [], 0x15: [] }, given);
  const map = Buffer.alloc(32);
  for (const command in answers) if (answers[command]) map[command >> 3] |= 1 << (command & 7);
  answers[0x02] = map;
  const limitOf = (command) =>
    answers[command] ? Buffer.from(answers[command]).readUintLE(0, 3) || Infinity : UNSTATED;

  const state = { offences: [], pins: [], hz: 1e6 };
  let pending = Buffer.alloc(0);
  let hearsFrom;
  let lastFrame = performance.now();

  function frame(bytes, receives) {
    const mostReceived = realTime ? Infinity : limitOf(0x11);
    if (bytes.length > limitOf(0x08) || receives > mostReceived) state.offences.push("too long");
    if (answers[0x15] && !state.pins.at(-1)) state.offences.push("the pins are off");
    const passed = 1000 * (performance.now() - lastFrame);
    chip.clock.advance(realTime ? passed : Math.max(passed, 1000));
    lastFrame = performance.now();
    const reply = new Uint8Array(receives);
    chip.bus({ hz: state.hz }).transfer(bytes, undefined, reply);
    return reply;
  }

  function answer(command, parameters) {
    if (!answers[command]) return (state.offences.push(`command ${command}`), [NAK]);
    if (command === 0x10) return [NAK, ACK];
    if (command === 0x15) state.pins.push(parameters[0]);
    if (command === 0x14) state.hz = parameters.readUint32LE();
    const result =
      command === FRAME
        ? frame(parameters.subarray(6), parameters.readUintLE(3, 3))
        : answers[command];
    return Buffer.concat([Buffer.of(ACK), command === 0x14 ? parameters : Buffer.from(result)]);
  }

  return {
    state,
    connect() {
      hearsFrom = performance.now() + deafFor;
      if (greeting) send(Buffer.from(greeting, "latin1"));
    },
    receive(bytes) {
      if (performance.now() < hearsFrom) return;
      for (pending = Buffer.concat([pending, bytes]); pending.length;) {
        const [command] = pending;
        let length = 1 + (PARAMETERS[command] ?? 0);
        if (command === FRAME && pending.length >= length) length += pending.readUintLE(1, 3);
        if (pending.length < length) return;
        if (command === FRAME && pending.length > length) state.offences.push("sent ahead");
        send(Buffer.from(answer(command, pending.subarray(1, length))));
        pending = pending.subarray(length);
      }
    },
  };
}
