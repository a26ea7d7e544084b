import assert from "node:assert/strict";
import { TEARS } from "spi-nor/emulator";
import { NAMES } from "../support/rig.js";
import { full, fullOnEspruino, lite, liteOnEspruino } from "./editions.js";
import { cutAt, planGlitches, runWithCuts } from "./harness.js";
import { WORKLOADS } from "./workloads.js";

describe("power cuts", () => {
  for (const [store, workload] of Object.entries(WORKLOADS)) {
    for (const [index, name] of NAMES.entries()) {
      const runs = ["mcuboot", "otaOneSlot"].includes(store) ? 1 : 6;
      it(`${store} on the ${name}: ${50 * runs} cuts, many during recovery`, async () => {
        for (let seed = 6 * index; seed < 6 * index + runs; seed++)
          await runWithCuts(workload, { name, seed, cuts: 50 });
      });

      it(`${store} on the ${name}: 40 cuts, with dips and misreads between them`, async () => {
        for (const seed of [100 + 2 * index, 101 + 2 * index]) {
          const options = { name, seed, cuts: 20, plan: planGlitches };
          const { glitches } = await runWithCuts(workload, options);
          assert.ok(glitches.dips > 0 && glitches.misreads > 0);
        }
      });
    }
  }

  for (const [index, [store, workload]] of Object.entries(WORKLOADS).entries()) {
    it(`${store} in the built Espruino modules: 50 cuts, and 10 with dips and misreads`, async () => {
      const options = { editions: [fullOnEspruino], seed: 200 + index };
      await runWithCuts(workload, { ...options, name: NAMES[index % 4], cuts: 50 });
      const name = NAMES[(index + 1) % 4];
      await runWithCuts(workload, { ...options, name, cuts: 10, plan: planGlitches });
    });
  }

  for (const store of ["log", "settings"]) {
    for (const [what, editions, cuts] of [
      ["the lite edition", [lite], 40],
      ["the two editions by turns", [lite, full], 40],
      ["the built lite modules for Espruino", [liteOnEspruino], 10],
    ]) {
      it(`${store} in ${what}: ${6 * cuts} cuts, a third with dips and misreads`, async () => {
        for (const [index, name] of NAMES.entries()) {
          const options = { name, editions, seed: 300 + cuts * editions.length + index };
          await runWithCuts(WORKLOADS[store], { ...options, cuts });
          await runWithCuts(WORKLOADS[store], { ...options, cuts: cuts / 2, plan: planGlitches });
        }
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
