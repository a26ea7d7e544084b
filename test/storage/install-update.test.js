import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { openUpdates } from "spi-nor/ota";
import { pattern, rejects } from "../support/rig.js";
import { HASHES, manifestOf, regionRig, stage } from "../support/storage.js";

/** The Moddable module on Node, with the stand-in for the SDK's `crypt`. */
function load() {
  const url = import.meta.resolve("spi-nor/moddable/update");
  const crypt = import.meta.resolve("../engines/moddable/crypt.js");
  const code = readFileSync(new URL(url), "utf8").replace(
    /from "(.+)"/g,
    (_, name) => `from "${name === "crypt" ? crypt : new URL(name, url)}"`,
  );
  return import(`data:text/javascript,${encodeURIComponent(code)}`);
}

describe("installUpdate", () => {
  it("completes no copy that was misread, or whose image was replaced meanwhile", async () => {
    const { installUpdate } = await load();
    const { chip, region } = await regionRig("LE25S161", 6);
    const updates = await openUpdates(region, HASHES);
    let completed = 0;
    const install = (onOpen) => {
      const updater = { write() {}, complete: () => completed++, close() {} };
      return installUpdate(updates, { open: () => (onOpen(), updater) });
    };
    await stage(updates, pattern(3000, 1));
    await updates.boot();
    await updates.confirm();
    await stage(updates, pattern(3000, 2), manifestOf(pattern(3000, 2), "2"));

    await rejects(
      install(() => chip.misread({ skip: 1 })),
      "VERIFY",
    );
    await rejects(
      install(() => updates.rollback()),
      "STATE",
    );
    assert.equal(completed, 0);
    await install(() => {});
    assert.equal(completed, 1);
  });
});
