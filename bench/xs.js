import { bundle, inProject, runXs } from "../test/engines/xs-runner.js";
import { NATIVE } from "../tools/moddable/native.js";
import { figure, section } from "./report.js";

/** The steps of xs-app.js in their order, with their budgets: a little above what they take. */
const BUDGETS = {
  "open the chip": 6900,
  "write 10 pages, one by one": 17000,
  "read 16 bytes 10 times": 9400,
  "open a blank 64 KiB log": 91000,
  "append 100 records": 290000,
  "scan 100 records": 57000,
  "open that log again": 54000,
  "open blank settings": 37000,
  "set 20 keys": 230000,
  "get 20 keys": 39000,
};

export async function benchXs() {
  section("XS (xsnap): metered compute, without what a board does in C");
  const call = (code) => `${code}.then(() => report("done"), (error) => report(error.stack))`;
  const names = Object.keys(BUDGETS);
  const modules = { [NATIVE]: inProject("bench/xs-tape.js") };
  const [, ...outcomes] = runXs([
    await bundle(inProject("bench/xs-app.js"), { modules }),
    call("bundled.rehearse()"),
    call("Promise.resolve()"),
    ...names.map((name) => call(`bundled.steps["${name}"]()`)),
  ]);
  const failed = outcomes.find(({ reported }) => reported !== "done");
  if (failed) throw new Error(failed.reported);
  const [, idle, ...measured] = outcomes;
  names.forEach((name, i) =>
    figure(name, measured[i].compute - idle.compute, "units", { atMost: BUDGETS[name] }),
  );
}
