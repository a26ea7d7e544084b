import assert from "node:assert/strict";
import { bundle, inProject, runXs } from "./xs-runner.js";

describe("the Moddable log examples in XS (xsnap)", () => {
  let outputs;
  before(async () => {
    const code = await bundle(inProject("test/engines/moddable/log-examples.js"));
    const starts = JSON.stringify(["logger", "logger", "sendCsv", "logger", "sendCsv"]);
    const script = `bundled.run(${starts}).then(report, (error) => report({ error: error.stack }))`;
    const { reported } = runXs([code, script])[1];
    assert.deepEqual([reported.error, reported.breaches], [undefined, []]);
    outputs = reported.outputs;
  });

  it("logger: keeps its count and its records across starts", () => {
    assert.match(outputs[1].traced, /^start 2 on the GPR25L1603E\n(2\d degrees\n){2}$/);
  });

  it("send-csv: sends each record once, and has it all on the wire when it is done", () => {
    assert.match(outputs[2].sent, /^id,time,temperature\n(\d+,\d+,2\d\n){2}$/);
    assert.match(outputs[4].sent, /^id,time,temperature\n\d+,\d+,2\d\n$/);
  });
});
