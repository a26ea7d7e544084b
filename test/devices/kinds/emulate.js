/** The programmer of `spi-nor emulate`. */

import { Programmer } from "../../../dist/lib/src/cli/serprog/programmer.js";

export function start(chip, send) {
  const pins = { releases: 0 };
  let programmer;
  return {
    pins,
    connect: () => (programmer = new Programmer(chip, () => pins.releases++)),
    receive(bytes) {
      for (const reply of programmer.accept(bytes)) send(reply);
    },
  };
}
