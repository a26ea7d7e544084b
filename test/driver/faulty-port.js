import { openFlash } from "spi-nor";
import { CHIPS } from "../support/rig.js";

const BUS_CALLS = ["transfer", "transferWide", "beginFrame", "readFrame", "endFrame"];

export const isBusError = (error) => error.message === "bus error";

/** How a call ended: its error, or undefined. */
export const failureOf = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );

/** A bus to `chip` whose calls, and the writes of the pins that `pin` wraps, can be made to fail. */
export function faultyPort(chip, options) {
  const inner = chip.bus(options);
  let planned;

  const watched =
    (call) =>
    (...args) => {
      port.calls++;
      if (!planned || planned.skip-- > 0) return call(...args);
      const { fault } = planned;
      planned = undefined;
      port.struck++;
      return fault(() => call(...args), args);
    };

  const port = {
    calls: 0,
    struck: 0,
    bus: { ...inner, ...Object.fromEntries(BUS_CALLS.map((name) => [name, watched(inner[name])])) },
    pin: (pin) => ({ write: watched((level) => pin.write(level)) }),
    open: (more) => openFlash({ bus: port.bus, clock: chip.clock, chips: CHIPS, ...more }),
    /** After `skip` good calls, `fault(proceed, args)` takes the place of one. */
    plan: (skip, fault) => void (planned = { skip, fault }),
    calm: () => void (planned = undefined),
  };
  return port;
}

/** A call that fails may or may not have reached the chip. */
export const BUS_ERRORS = {
  "before the frame": () => {
    throw new Error("bus error");
  },
  "after the frame": (proceed) => {
    proceed();
    throw new Error("bus error");
  },
};
