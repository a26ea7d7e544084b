export function section(title) {
  console.log(`\n${title}`);
}

/** Prints a figure. One that is outside `atLeast` or `atMost` makes the run fail. */
export function figure(name, value, unit = "", { atLeast = -Infinity, atMost = Infinity } = {}) {
  const met = value >= atLeast && value <= atMost;
  const budget =
    atLeast > -Infinity ? `at least ${atLeast}` : atMost < Infinity ? `at most ${atMost}` : "";
  const shown = value.toLocaleString("en", { maximumFractionDigits: value < 1000 ? 2 : 0 });
  console.log(
    `  ${name.padEnd(52)}${shown.padStart(10)} ${unit.padEnd(8)}${budget}${met ? "" : "  MISSED"}`.trimEnd(),
  );
  if (!met) process.exitCode = 1;
}

/** The virtual microseconds that `job` takes. */
export async function timed(clock, job) {
  const start = clock.now();
  await job();
  return clock.now() - start;
}
