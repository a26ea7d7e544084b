/** The little of test262's harness, and of the SDK's test host, that its storage tests use. */

import { openFlash, partition } from "spi-nor";
import { GPR25L1603E } from "spi-nor/chips";
import { EmulatedChip } from "spi-nor/emulator";
import { flashStorage, keyValueStorage } from "spi-nor/moddable/storage";

function assert(holds, message) {
  if (!holds) throw new Error(`assertion failed: ${message}`);
}
assert.sameValue = (a, b, message) => assert(Object.is(a, b), `${a} is not ${b}, ${message}`);
assert.throws = (kind, action, message) => {
  try {
    action();
  } catch (error) {
    return assert(error.constructor === kind, `${error} is no ${kind.name}, ${message}`);
  }
  assert(false, `nothing was thrown, ${message}`);
};

// The tests program bytes twice, which this chip allows.
const chip = new EmulatedChip("GPR25L1603E");
const flash = await openFlash({ bus: chip.bus(), clock: chip.clock, chips: [GPR25L1603E] });

// Extensions of the SDK's runtime that xst lacks. The tests use them on ASCII.
ArrayBuffer.fromString = (text) => Uint8Array.from(text, (letter) => letter.charCodeAt(0)).buffer;
String.fromArrayBuffer = (buffer) => String.fromCharCode(...new Uint8Array(buffer));

globalThis.assert = assert;
globalThis.$TESTMC = { HostObject: class {}, HostObjectChunk: class {} };
globalThis.device = {
  flash: flashStorage({ xs_test: partition(flash, 0, 0x8000) }),
  storage: keyValueStorage(partition(flash, 0x8000, 0x2000)),
};
