import Digital from "embedded:io/digital";
import type { Pin } from "../../src/hal/index.js";

type DigitalOptions = ConstructorParameters<typeof Digital>[0];

/**
 * A pin for WP, HOLD, ASI or a software bus. ECMA-419 fixes a pin's direction when it is
 * opened, so a change of direction opens it anew.
 */
export function gpio(pin: number): Pin & { close(): void } {
  let digital: Digital | undefined;
  let role: "input" | "output" | "watch" | undefined;
  let onFall: (() => void) | undefined;

  const close = () => {
    if (digital) digital.close();
    digital = role = undefined;
  };
  const open = (as: typeof role, options: object) => {
    close();
    digital = new Digital({ pin, ...options } as DigitalOptions);
    role = as;
    return digital;
  };
  const input = () => open("input", { mode: Digital.Input });

  return {
    read: () => (digital ?? input()).read(),
    write(level) {
      const value = level ? 1 : 0;
      if (role !== "output") open("output", { mode: Digital.Output, initialValue: value });
      digital?.write(value);
    },
    release() {
      if (role !== "input") input();
    },
    watch(callback) {
      open("watch", { mode: Digital.Input, edge: Digital.Falling, onReadable: () => onFall?.() });
      onFall = callback;
      // Left armed, the pin would interrupt on every falling bit of later transfers.
      return () => {
        if (onFall !== callback) return;
        onFall = undefined;
        close();
      };
    },
    close,
  };
}
