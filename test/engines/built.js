/**
 * Finds a program that has been built with the Moddable SDK, in the folder that an environment
 * variable names. Beside each lies NAME.sha256: what `sha256sum` prints for the project's files that
 * went into it. That tells a program of today's sources from a stale one, which would prove nothing.
 */

import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inProject } from "./xs-runner.js";

/** Gives the reason not to trust a program with this list of sources, if there is one. */
function doubtAbout(sums) {
  const digest = (path) => createHash("sha256").update(readFileSync(path)).digest("hex");
  const sources = [...sums.matchAll(/(\w{64}) [ *](.+)/g)];
  if (!sources.length) return "may be stale: its .sha256 lists no sources";
  const changed = sources.find(
    ([, sum, path]) => !existsSync(inProject(path)) || digest(inProject(path)) !== sum,
  );
  return changed && `is stale: ${changed[2]} has changed`;
}

/** Gives `{ path }`, or `{ absent }` with the reason. A file has dashes for a name's `/` and `:`. */
export function findBuilt(variable, name, extension, folder = process.env[variable]) {
  if (!folder) return { absent: `${variable} is not set` };
  const base = join(folder, name.replace(/[/:]/g, "-"));
  const path = base + extension;
  const missing = [path, `${base}.sha256`].find((each) => !existsSync(each));
  if (missing) return { absent: `${missing} was not found` };
  const doubt = doubtAbout(readFileSync(`${base}.sha256`, "utf8"));
  return doubt ? { absent: `${path} ${doubt}` } : { path };
}

/** For a Mocha test, given its `this`. */
export function skipFor(context, reason) {
  console.log(`skipped "${context.test.title}": ${reason}`);
  context.skip();
}

/** The path, or else the test is skipped and says why. */
export function needBuilt(context, variable, name, extension = "") {
  const { path, absent } = findBuilt(variable, name, extension);
  return path ?? skipFor(context, absent);
}
