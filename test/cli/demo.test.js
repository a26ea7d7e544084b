import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { json, output, refused, ROOT, scratch } from "./command.js";
import { noise } from "./dumps.js";

describe("cli: demo", () => {
  const file = scratch();

  it("runs as `npm start -- FILE`, and says that it is emulated", () => {
    const args = ["start", "--", file("mine.txt", "hello")];
    const text = execFileSync("npm", args, { cwd: ROOT, encoding: "utf8" });
    assert.match(text, /emulated chips/);
    assert.match(text, /mine\.txt \(5 bytes\)/);
    assert.equal(text.match(/identical, asleep/g).length, 4);
  });

  it("saves a dump that bears its story out", async () => {
    const { story } = await json("demo", "--save", file("dump.bin"));
    const [settings, log, ota] = (await json("inspect", file("dump.bin"))).regions;
    assert.equal(story.log.recovered, story.log.logged);
    assert.equal(log.records, story.log.logged + story.log.loggedLater);
    assert.equal(log.damagedIds.length, 1);
    assert.ok(story.update.cutAt - story.update.resumedAt <= 8192);
    assert.deepEqual([ota.state, ota.slots[0].digest], ["staged", "matches"]);
    assert.ok(settings.keys.includes("name"));
  });

  it("saves the log that the manual's picture shows", async () => {
    await output("demo", "--save", file("dump.bin"));
    assert.equal(
      await output("log", "plot", file("dump.bin")),
      readFileSync(join(ROOT, "docs/images/demo-log.svg"), "utf8"),
      "draw docs/images/demo-log.svg again, with `demo --save dump.bin` and `log plot dump.bin`",
    );
  });

  it("measures the user's file, and skips the chip that is too small", async () => {
    const size = 256 * 1024 + 1;
    const { chips } = await json("demo", file("a", noise(size)));
    assert.deepEqual(
      chips.filter(({ fits }) => !fits).map(({ chip }) => chip),
      ["TH25D-20LA"],
    );
    const wireTime = (8 * size) / 20;
    for (const { costs } of chips.filter(({ fits }) => fits)) {
      assert.ok(costs.read.time > wireTime && costs.read.time < 1.1 * wireTime);
      assert.ok(costs.total.energy > costs.write.energy && costs.write.energy > 0);
    }
    assert.match(await output("demo", file("a")), /TH25D-20LA .* the file does not fit/);
  });

  it("refuses a file that no chip can store", async () => {
    await refused(/fits no chip; the largest has 2 MiB/, "demo", file("a", noise(0x200001)));
    await refused(/nothing to store/, "demo", file("a", ""));
  });
});
