import assert from "node:assert/strict";
import { FAULTS, FIRM_TEARS, runRegisterFaults, runTrial } from "./registers.js";

const TH = "TH25D-20LA";
const GPR = "GPR25L1603E";

/** Every call that writes, from states in which it has something to do. */
const TRIALS = [
  { name: "LE25S161", call: "protect", status: 0x98, wp: "held" },
  { name: "LE25S80FD", call: "unprotect", status: 0x0c },
  { name: "LE25S80FD", call: "lock wp", status: 0x0c },
  { name: GPR, call: "protect", status: 0x40 },
  { name: GPR, call: "four lanes", status: 0x04 },
  { name: GPR, call: "clear QE", status: 0x44 },
  { name: GPR, call: "OTP write" },
  { name: GPR, call: "OTP lock" },
  { name: TH, call: "protect nearly all", status: 0x84, wp: "held" },
  { name: TH, call: "protect", history: ["protect, volatile"] },
  { name: TH, call: "protect, volatile", status: 0x80, wp: "held" },
  { name: TH, call: "lock none", status: 0x84 },
  { name: TH, call: "lock power", status: 0x84 },
  { name: TH, call: "lock power", status: 0x80, history: ["lock none, volatile"] },
  { name: TH, call: "lock power, volatile", status: 0x80 },
  { name: TH, call: "lock permanent", status: 0x04 },
  { name: TH, call: "OTP write" },
  { name: TH, call: "OTP erase", history: ["OTP write"] },
  { name: TH, call: "OTP lock", status: 0x84 },
];

describe("faults in the calls that write registers", () => {
  for (const trial of TRIALS) {
    const after = trial.history ? ` after ${trial.history}` : "";
    it(`${trial.name}, ${trial.call}${after}: every fault at every point`, async () => {
      assert.equal((await runTrial(trial)).error, undefined);
      for (const kind of Object.keys(FAULTS)) {
        const inOperations = kind === "cut" || kind === "dip";
        for (let number = 0, struck = true; struck; number++) {
          // Bit 7 is a lock, and so is bit 0 of the second register.
          const tears = [...FIRM_TEARS, ...Array(5).fill("subset")];
          const details = inOperations ? tears : kind === "misread" ? [0, 7] : [0];
          for (const [index, detail] of details.entries()) {
            const fault = [kind, number, detail];
            ({ struck } = await runTrial({ ...trial, seed: number + index, fault }));
          }
        }
      }
    });
  }

  it("300 faults in seeded calls, after seeded histories", async () => {
    await runRegisterFaults({ seed: 1, faults: 300 });
  });
});
