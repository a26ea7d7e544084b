import type { Pin as HalPin } from "../../src/hal/index.js";

/** Wraps an Espruino Pin, or a pin number, for WP, HOLD, ASI or a software bus. */
export function gpio(espruinoPin: unknown): HalPin {
  const pin = espruinoPin as Pin;
  let driving: boolean | undefined;
  const release = () => {
    if (driving !== false) pinMode(pin, "input", false);
    driving = false;
  };
  return {
    read: () => digitalRead(pin),
    write: (level) => {
      // The level first, so that the pin never drives a stale one.
      digitalWrite(pin, level);
      if (!driving) pinMode(pin, "output", false);
      driving = true;
    },
    release,
    watch: (callback) => {
      release();
      const watch = setWatch(callback, pin, { edge: "falling", repeat: true, debounce: 0 });
      return () => clearWatch(watch);
    },
  };
}
