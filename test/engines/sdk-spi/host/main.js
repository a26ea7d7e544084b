import SPI from "embedded:io/spi";
import { makeEveryCall } from "every-call";
import { exercise } from "exercise";
import { argument, draw, finish, openDisplay, stackBytes, takePort } from "host";
import { connect } from "spi-nor/moddable";
import { workStores } from "stores";

function display({ port = 0, clock, in: input = 255, out, select, hz, mode = 0 }) {
  openDisplay(port, clock, input, out, select, hz, mode);
  draw();
}

const JOBS = {
  /** `before` and `after` are displays that open before the flash does, and after it. */
  wiring({ wiring, before, after, secondPort, taken, bus }) {
    if (taken) takePort(taken.port, taken.clock, taken.in, taken.out);
    if (before) display(before);
    const onOpen = () => (after ? display(after) : secondPort && new SPI(secondPort));
    return exercise(wiring, { draw: (before || after) && draw, onOpen, bus });
  },

  async stores({ wiring }) {
    return { ...(await workStores(await connect(wiring))), cStackBytes: stackBytes() };
  },

  async files({ wiring }) {
    return { found: await makeEveryCall(await connect(wiring)), cStackBytes: stackBytes() };
  },
};

export default async function () {
  const given = JSON.parse(argument());
  const result = await JOBS[given.job](given).catch((error) => ({ thrown: error.message }));
  finish(JSON.stringify(result));
}
