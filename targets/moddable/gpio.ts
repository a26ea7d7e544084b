import Digital from "embedded:io/digital";
import Timer from "timer";
import { fail } from "../../src/common/errors.js";
import type { Pin } from "../../src/hal/index.js";
import { platform } from "./platform.js";

type DigitalOptions = ConstructorParameters<typeof Digital>[0];

/**
 * A pin for WP, HOLD, ASI or a software bus. ECMA-419 fixes a pin's direction when it is
 * opened, so a change of direction opens it anew. On Zephyr a pin is named with its port.
 */
export function gpio(pin: number | { port: string; pin: number }): Pin & { close(): void } {
  if (pin === undefined) fail("ARGUMENT", "give a pin");
  let digital: Digital | undefined;
  let role: "input" | "output" | "watch" | undefined;
  /** The Pico cannot read an output. */
  let driven = 0;
  let stopWatching: (() => void) | undefined;

  const shut = () => {
    digital?.close();
    digital = role = undefined;
  };
  const open = (as: typeof role, options: object) => {
    shut();
    try {
      digital = new Digital({ pin, ...options } as DigitalOptions);
    } catch (failure) {
      fail(
        "ARGUMENT",
        `pin ${typeof pin === "object" ? pin.pin : pin} cannot be opened: ${(failure as Error).message}`,
      );
    }
    role = as;
    return digital;
  };
  const input = () => open("input", { mode: Digital.Input });
  const read = () => (role === "output" ? driven : (digital ?? input()).read());

  const watchByInterrupt = (callback: () => void) => {
    const onReadable = () => digital === watcher && callback();
    const watcher: Digital = open("watch", {
      mode: Digital.Input,
      edge: Digital.Falling,
      onReadable,
    });
    // Left armed, the pin would interrupt on every falling bit of later transfers.
    return () => shut();
  };

  // On the Pico, closing a pin that watches an edge removes the handler for all pins, and the next
  // watched edge halts the processor. So the pin is looked at every millisecond instead.
  const watchByPolling = (callback: () => void) => {
    if (role !== "input") input();
    let level = read();
    const timer = Timer.repeat(() => {
      const before = level;
      level = read();
      if (before && !level) callback();
    }, 1);
    return () => Timer.clear(timer);
  };

  const unwatch = () => {
    stopWatching?.();
    stopWatching = undefined;
  };

  return {
    read,
    write(level) {
      driven = level ? 1 : 0;
      if (role !== "output") {
        unwatch();
        open("output", { mode: Digital.Output, initialValue: driven });
      }
      digital?.write(driven as 0 | 1);
    },
    release() {
      if (role !== "input" && role !== "watch") input();
    },
    watch(callback) {
      unwatch();
      const stop = platform() === "pico" ? watchByPolling(callback) : watchByInterrupt(callback);
      stopWatching = stop;
      return () => {
        if (stopWatching === stop) unwatch();
      };
    },
    close() {
      unwatch();
      shut();
    },
  };
}
