import type { Flash, OpenFlash } from "../../src/driver/flash.js";
import type { Bus } from "../../src/hal/index.js";
import type { SpiBus } from "./connect.js";

/** Lets the bus of a flash from `connect` leave a frame open. Any other bus stays as it is. */
export function withFrames(flash: Flash): Flash {
  const device = flash && (flash as OpenFlash).device;
  const bus = device && (device.bus as SpiBus);
  if (!bus || !bus.spiPort) return flash;
  const spi = bus.spiPort;
  const endFrame = () => digitalWrite(bus.selectPin as Pin, 1);
  const frames: Partial<Bus> = {
    mode: spi._options && spi._options.mode,
    shared: bus.given.shared,
    beginFrame: (head) => {
      digitalWrite(bus.selectPin as Pin, 0);
      try {
        bus.putBytes(head);
      } catch (failure) {
        endFrame();
        throw failure;
      }
    },
    readFrame: (receive) => receive.set(bus.exchange(receive)),
    endFrame,
  };
  Object.assign(bus, frames);
  return flash;
}
