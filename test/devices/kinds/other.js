/** Something else on the port, which answers everything with `reply`, or not at all. */

export function start(chip, send, { reply }) {
  return { receive: () => reply && send(Buffer.from(reply, "latin1")) };
}
