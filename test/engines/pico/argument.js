const MARK = "@argument";

/** Writes `value` over the placeholder that the app's side (../moddable/pico.js) keeps in ROM. */
export function patchArgument(flash, value) {
  const json = JSON.stringify(value);
  if (!flash.includes(MARK)) throw new Error("the firmware takes no argument");
  for (let at; (at = flash.indexOf(MARK)) >= 0;) {
    const end = flash.indexOf(0, at);
    if (Buffer.byteLength(json) > end - at) throw new Error("the argument is too long");
    flash.fill(" ", at, end).write(json, at);
  }
}
