/** `embedded:io/digital`, for outputs. */

import { claimPin, drivePin, freePin } from "host";

export default class Digital {
  static Output = 8;

  constructor({ pin, initialValue }) {
    claimPin((this.pin = pin));
    this.write(initialValue);
  }

  write(level) {
    drivePin(this.pin, level);
  }

  close() {
    freePin(this.pin);
  }
}
