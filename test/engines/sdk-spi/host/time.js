/** The SDK's `time`, with its microseconds. */

import { microseconds } from "host";

export default Object.freeze({
  get microseconds() {
    return microseconds();
  },
});
