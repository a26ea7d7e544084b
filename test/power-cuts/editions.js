/**
 * The implementations that the harness can drive. Each is a function of the emulated chip that
 * gives `{ name, connect(bus, offset, size), openLog(region, options), ... }`: `connect` opens the
 * driver and gives a region, and the rest are the full edition's functions for opening and
 * formatting. A workload awaits every call, and uses only those that a handle has.
 */

import { openFlash, partition } from "spi-nor";
import * as liteEdition from "spi-nor/lite";
import { formatLog, openLog } from "spi-nor/log";
import { formatMcuboot, openMcuboot } from "spi-nor/mcuboot";
import { keyValueStorage } from "spi-nor/moddable/storage";
import { formatUpdates, openUpdates } from "spi-nor/ota";
import { formatSettings, openSettings } from "spi-nor/settings";
import { CHIPS } from "../support/rig.js";
import { loadOnStandIn } from "./stand-in.js";

export const full = ({ clock }) => ({
  name: "full",
  connect: async (bus, offset, size) =>
    partition(await openFlash({ bus, clock, chips: CHIPS }), offset, size),
  ...{ openLog, formatLog, openSettings, formatSettings, keyValueStorage },
  ...{ openUpdates, formatUpdates, openMcuboot, formatMcuboot },
});

export function fullOnEspruino(chip) {
  const driver = `SpiNor${chip.name.replace("-", "")}`;
  const stores = ["SpiNorLog", "SpiNorSettings", "SpiNorOta", "SpiNorMcuboot"];
  const { api, connect } = loadOnStandIn(chip, [driver, "SpiNorPartition", ...stores]);
  return {
    ...api,
    name: "full on Espruino",
    connect: async (bus, offset, size) => api.partition(await connect(bus), offset, size),
  };
}

/** Lite has no regions: its stores take the flash, an offset and a size. */
function liteStores(name, api, open) {
  const stores = ["openLog", "formatLog", "openSettings", "formatSettings"];
  const inRegion = (call) => (place, options) => api[call](...place, options);
  return {
    name,
    connect: (bus, offset, size) => [open(bus), offset, size],
    ...Object.fromEntries(stores.map((call) => [call, inRegion(call)])),
  };
}

export function lite(chip) {
  // No board polls as often as lite asks to, and most of a run would go on that.
  const clock = { delay: (us) => chip.clock.delay(Math.max(us, 250)) };
  return liteStores("lite", liteEdition, (bus) => liteEdition.openFlash({ bus, clock }));
}

export function liteOnEspruino(chip) {
  const modules = ["SpiNorLite", "SpiNorLiteLog", "SpiNorLiteSettings"];
  const { api, connect } = loadOnStandIn(chip, modules);
  return liteStores("lite on Espruino", api, connect);
}
