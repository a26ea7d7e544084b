/** As much of node:assert/strict as the cases use, for XS. */

const shown = (value) =>
  JSON.stringify(value, (_, each) => (ArrayBuffer.isView(each) ? [...each] : each));
const brief = (value) => `${shown(value)}`.slice(0, 400);

function fail(message) {
  throw new Error(message);
}

function same(a, b) {
  if (!(a instanceof Uint8Array && b instanceof Uint8Array)) return shown(a) === shown(b);
  return a.length === b.length && a.every((byte, i) => byte === b[i]);
}

export default {
  fail,
  ok: (value, message = "not true") => value || fail(message),
  equal: (a, b, message = "") => Object.is(a, b) || fail(`${message} ${brief(a)} != ${brief(b)}`),
  deepEqual: (a, b, message = "") => same(a, b) || fail(`${message} ${brief(a)} != ${brief(b)}`),
  match: (text, pattern) => pattern.test(text) || fail(`${text} does not match ${pattern}`),
  throws(action, expected) {
    try {
      action();
    } catch (error) {
      const fits = ([key, value]) =>
        value instanceof RegExp ? value.test(error[key]) : error[key] === value;
      if (Object.entries(expected).every(fits)) return;
      fail(`${error.code} ${error} is not ${brief(expected)}\n${error.stack}`);
    }
    fail(`${action} did not throw`);
  },
};
