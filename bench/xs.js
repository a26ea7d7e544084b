import { bundle, inProject, runXs } from "../test/engines/xs-runner.js";
import { figure, section } from "./report.js";

/** The steps of xs-app.js in their order, with their budgets. */
const BUDGETS = {
  open: 5700,
  "page write": 3600,
  "16-byte read": 1600,
  prepare: undefined,
  "log append": 8600,
  "log scan, 100 records": 180000,
};

export async function benchXs() {
  section("XS (xsnap): metered compute");
  const call = (code) => `${code}.then(() => report("done"), (error) => report(error.stack))`;
  const names = Object.keys(BUDGETS);
  const [, , idle, ...outcomes] = runXs([
    await bundle(inProject("bench/xs-app.js")),
    call("bundled.rehearse()"),
    call("Promise.resolve()"),
    ...names.map((name) => call(`bundled.steps["${name}"]()`)),
  ]);
  names.forEach((name, i) => {
    if (outcomes[i].reported !== "done") throw new Error(outcomes[i].reported);
    if (BUDGETS[name])
      figure(name, outcomes[i].compute - idle.compute, "units", { atMost: BUDGETS[name] });
  });
}
