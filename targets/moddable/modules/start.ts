/**
 * Starts `main` on the Pico, for manifest_driver.json, which lets it await at its top level.
 * `defines.main.async` alone is not enough there: it is compiled into an object file that all Pico
 * apps share, so whichever app was built first decides. This does what the define does.
 */

const MAIN = "main";

function run(main: { default?: unknown }): void {
  if (typeof main.default === "function") main.default.call(globalThis);
}

export default function (): void {
  // With the define, the SDK too drops an error that `main` throws as it loads.
  import(MAIN).then(run, () => {});
}
