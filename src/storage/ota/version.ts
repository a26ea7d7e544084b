/** The order of versions: semver's, for any count of numbers, a leading v or V, and dates. */

/** No part of a manifest's version is longer. */
const LONGEST_PART = 64;

/** Whether `text` has characters, and all lie from `first` to `last`. */
export function isWithin(text: string, first: string, last: string): boolean {
  for (const character of text) if (character < first || character > last) return false;
  return !!text;
}

function isNumber(part: string): boolean {
  return isWithin(part, "0", "9");
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : +(a > b);
}

/** As text, because a time stamp can have more digits than a number holds. */
function compareNumbers(a: string, b: string): number {
  return compareText(a.padStart(LONGEST_PART, "0"), b.padStart(LONGEST_PART, "0"));
}

/** The offset that follows the time in 2026-03-01T09:30+01:00, if there is one. */
function zoneOf(version: string): string {
  const afterDate = version.split("T")[1] || "";
  const at = afterDate.split("+").join("-").indexOf("-");
  return afterDate[2] === ":" && at > 0 && isNumber(afterDate.substr(at + 1, 2))
    ? afterDate.substr(at)
    : "";
}

/** The parts of the release and those of the pre-release. Build metadata is left out. */
function parse(version: string): string[][] {
  const bare = version[0] === "v" || version[0] === "V" ? version.substr(1) : version;
  const pieces = bare.split("+")[0].split("-");
  // The dashes of 2026-03-01 and 2026-03 are dots, and start no pre-release.
  const isDate = pieces[0].length === 4 && isNumber(pieces[0] + pieces[1]);
  let release = pieces.splice(0, isDate ? 3 : 1).join(".");
  // So are the separators of a time after it, as in 2026-03-01T09:30:00Z.
  if (isDate) release = release.replace("T", ".").replace("Z", "").split(":").join(".");
  return [release.split("."), pieces.length ? pieces.join("-").split(".") : []];
}

function comparePreReleases(ours: string[], theirs: string[]): number {
  // A release comes after all of its pre-releases.
  if (!ours.length || !theirs.length) return theirs.length - ours.length;
  for (let i = 0; i < ours.length && i < theirs.length; i++) {
    const a = ours[i];
    const b = theirs[i];
    const compare = isNumber(a) ? compareNumbers : compareText;
    const order = +isNumber(b) - +isNumber(a) || compare(a, b);
    if (order) return order;
  }
  return ours.length - theirs.length;
}

/** Below 0 if `version` is older than `other`, above 0 if newer, and NaN if neither can be said. */
export function compareVersions(version: string, other: string): number {
  if (version === other) return 0;
  if (zoneOf(version) !== zoneOf(other)) return NaN;
  const ours = parse(version);
  const theirs = parse(other);
  for (let i = 0; i < ours[0].length || i < theirs[0].length; i++) {
    const a = ours[0][i] ?? "0";
    const b = theirs[0][i] ?? "0";
    const order = isNumber(a) && isNumber(b) ? compareNumbers(a, b) : NaN;
    if (order !== 0) return order;
  }
  return comparePreReleases(ours[1], theirs[1]);
}

/** Whether both are versions, and equal in that order: `v1.1` and `1.1.0+build7` are. */
export function sameVersion(version: string | undefined, other: string | undefined): boolean {
  const areText = typeof version === "string" && typeof other === "string";
  return areText && compareVersions(version, other) === 0;
}
