import assert from "node:assert/strict";
import fc from "fast-check";
import semver from "semver";
import { sameVersion } from "spi-nor/ota";
import { compareVersions } from "../../dist/lib/src/storage/ota/version.js";

const order = (a, b) => Math.sign(compareVersions(a, b));

const number = fc.constantFrom(0, 1, 2, 10, 2026).map(String);
const identifier = fc.oneof(number, fc.constantFrom("rc", "rc2", "rc10", "RC", "a-1", "-", "1a"));
const suffix = (mark) =>
  fc
    .array(identifier, { maxLength: 3 })
    .map((parts) => (parts.length ? mark + parts.join(".") : ""));
const release = fc.tuple(number, number, number).map((parts) => parts.join("."));

describe("the order of versions", () => {
  it("is that of the semver package", () => {
    const tail = fc.tuple(suffix("-"), suffix("+")).map((parts) => parts.join(""));
    const property = fc.property(release, release, tail, tail, (first, second, ours, theirs) => {
      for (const other of [first + theirs, second + theirs]) {
        assert.equal(order(first + ours, other), semver.compare(first + ours, other));
      }
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it("takes any count of numbers, a v or V, and dates", () => {
    for (const rising of [
      ["0.9", "V1", "v1.0.0.1", "V1.1", "1.6", "1.11", "2-rc.1", "2"],
      ["2025-12-31", "2026-03-01-rc.1", "2026-03-01", "2026-03-01.2", "2026.4", "2026-11-20"],
      ["2026-03-01T09:30Z", "2026-03-01T09:30:05Z", "2026-03-01T10:00:00", "2026-03-02"],
      ["1.20260301093000000001", "1.20260301093000000002"],
      ["1.2.3a", "1.3"],
      ["2026-02", "2026-03-01", "2026-11", "2026-11-20"],
      ["2026-03-01T09:30-05:00", "2026-03-01T09:31-05:00"],
    ]) {
      for (const [i, a] of rising.entries()) {
        for (const [j, b] of rising.entries())
          assert.equal(order(a, b), Math.sign(i - j), `${a} ${b}`);
      }
    }
    for (const same of ["V1.2", "1.02.0", "1.2+b-7"]) assert.equal(order(same, "1.2.0"), 0);
  });

  it("has `sameVersion` for those that are equal in it", () => {
    const others = ["v1.1", "1.1.0+build7", "1.1.0-rc.1", "1.1.1", "dev", undefined, 1.1];
    const same = others.filter((other) => sameVersion("1.1.0", other));
    assert.deepEqual(same, others.slice(0, 2));
    assert.deepEqual([sameVersion("dev", "dev"), sameVersion(undefined, undefined)], [true, false]);
  });

  it("says when two cannot be compared", () => {
    for (const [a, b] of [
      ["dev", "1.0.0"],
      ["nightly-ab12", "nightly-cd34"],
      ["1.0.0a", "1.0.0b"],
      ["1e3", "2"],
      ["v", "0"],
      ["2026-03-01T09:00Z", "2026-03-01T09:30+01:00"],
      ["2026-03-01T09:00Z", "2026-03-01T08:30-05:00"],
    ]) {
      assert.deepEqual([order(a, b), order(b, a), order(a, a)], [NaN, NaN, 0]);
    }
  });
});
