/** For a board with a display: opens it with the SDK's own driver, and then the flash. */

import { exercise } from "exercise";
import config from "mc/config";
import { argument, main } from "pico";

const LINES = 2;

export default () =>
  main(async () => {
    const screen = new config.Screen({});
    const pixels = new SharedArrayBuffer(screen.pixelsToBytes(LINES * screen.width));
    const draw = () => {
      // One that has a frame buffer takes no pixels through `send`.
      if (screen.frameBuffer) return screen.clear();
      screen.begin(0, 0, screen.width, LINES);
      screen.send(pixels);
      screen.end();
    };
    draw();
    trace("drawn\n");
    const { wiring, ...options } = argument();
    trace(`${JSON.stringify(await exercise(wiring, { ...options, draw }))}\n`);
  });
