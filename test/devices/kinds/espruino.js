/**
 * An emulated Espruino board, with `files` in its Storage, that runs `app`. It never runs ahead of
 * real time. `work.seconds` sums its own time from each request to the end of the reply.
 */

import { Board } from "../../engines/espruino-board/board.js";
import { pinAliases, store } from "../../engines/espruino-board/run.js";

const PORT_A_INPUT = 0x40020010;
const SLICE_US = 5000;

export function start(chip, send, { board: name = "PICO_R1_3", files = {}, app, until }) {
  const board = new Board(name, chip);
  // The STM32's model gives the level of no pin but SO.
  if (board.wiring.pins.cs === "A8") {
    const others = () => board.cpu.register(PORT_A_INPUT);
    board.cpu.reads.set(PORT_A_INPUT, () => others() | (Number(!chip.selected) << 8));
  }
  store(board, files);
  board.enter(pinAliases(board));
  if (app) board.type(`\x10eval(${board.mail(app)})\n`);
  if (until) board.until(until);

  const { cpu } = board;
  const memset = cpu.elf.symbol("memset").address;
  const work = { seconds: 0 };
  const transcript = { text: "" };
  let askedAt;
  let lastTurn = performance.now();
  const turn = () => {
    const end = cpu.now + Math.min(1000 * (performance.now() - lastTurn), SLICE_US);
    lastTurn = performance.now();
    // A sleeping CPU skips to its next interrupt. This one does nothing.
    cpu.setTimer("turn", end, () => cpu.callSoon(memset, 0, 0, 0));
    while (cpu.now < end && !board.output.endsWith("\n")) cpu.step();
    if (askedAt !== undefined && board.output.endsWith(">\n")) {
      work.seconds += (cpu.now - askedAt) / 1e6;
      askedAt = undefined;
    }
    if (board.output) send(Buffer.from(board.output, "latin1"));
    transcript.text += board.output;
    board.output = "";
    if (askedAt === undefined) setTimeout(turn, 1);
    else setImmediate(turn);
  };
  turn();

  return {
    board,
    work,
    transcript,
    receive(bytes) {
      askedAt ??= cpu.now;
      board.type(bytes.toString("latin1"));
    },
  };
}
