/** The little of test262's harness that the SDK's tests of `embedded:storage/files` use. */

import strict from "node:assert/strict";
import { blankRegion } from "../cases/support.js";

export { assertNoBreaches } from "../cases/support.js";

export async function prepare({ fileStorage }) {
  const assert = (holds, message) => strict.equal(holds, true, message);
  assert.sameValue = strict.equal;
  assert.compareArray = strict.deepEqual;
  assert.throws = (constructor, action) => strict.throws(action, { constructor });
  globalThis.assert = assert;
  globalThis.trace = () => {};
  globalThis.$TESTMC = { HostObject: class {} };
  globalThis.storageFiles = fileStorage((await blankRegion(64)).region);
}
