import { TEARS } from "spi-nor/emulator";
import { NAMES } from "../support/rig.js";
import { cutAt, runWithCuts } from "./harness.js";
import { WORKLOADS } from "./workloads.js";

describe("power cuts", () => {
  for (const [store, workload] of Object.entries(WORKLOADS)) {
    for (const [index, name] of NAMES.entries()) {
      it(`${store} on the ${name}: 300 cuts, many during recovery`, async () => {
        for (let seed = 6 * index; seed < 6 * index + 6; seed++)
          await runWithCuts(workload, { name, seed, cuts: 50 });
      });
    }
  }

  // Each goes on for `enough` erases: several times round the ring, the banks or the slots.
  for (const [store, seed, enough] of [
    ["log", 7, 10],
    ["settings", 9, 7],
    ["ota", 1, 9],
  ]) {
    it(`${store}: a cut inside each program and erase of one workload in turn`, async () => {
      const run = (options) =>
        runWithCuts(WORKLOADS[store], { name: "LE25S161", seed, ...options });
      for (let number = 0, erases = 0; erases < enough; number++) {
        // Every tear is tried where it matters most: in each erase, and in the writes after it.
        let sinceErase;
        for (const tear of [TEARS[number % TEARS.length], ...TEARS]) {
          const plan = cutAt(number, tear, (kinds) => {
            erases = kinds.filter((kind) => kind === "erase").length;
            sinceErase = kinds.length - kinds.lastIndexOf("erase");
          });
          await run({ cuts: 1, plan, steps: 3 });
          if (sinceErase > 3) break;
        }
      }
    });
  }
});
