import assert from "node:assert/strict";
import { watched } from "./rig.js";

export const mochaHooks = {
  /** Any breach of a datasheet fails the test. */
  beforeEach() {
    const test = this.currentTest;
    const body = test.fn;
    watched.length = 0;
    if (body.length) return;
    test.fn = async function () {
      await body.call(this);
      assert.deepEqual(
        watched.flatMap((chip) => chip.breaches.map((breach) => breach.message)),
        [],
      );
    };
  },
};
