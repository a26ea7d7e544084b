/* exported settingsScenario */

/** Every engine must give the same results and leave the same bytes. */
function settingsScenario(flash, openSettings) {
  var settings = openSettings(flash, 0, 0x2000);
  settings.setJSON("limits", { low: 4 });
  settings.set("10", "ten");
  settings.set("gone", new Uint8Array(2));
  settings.delete("gone");
  for (var i = 0; i < 5; i++) settings.set("big", new Uint8Array(900).fill(i));
  var results = [settings.list(), settings.getJSON("limits"), settings.get("10")];
  results.push(settings.get("big")[899], settings.get("gone") === undefined, settings.usage());
  results.push(openSettings(flash, 0, 0x2000).get("10"));
  flash.write(0x7000, "not a store");
  try {
    openSettings(flash, 0x7000, 0x2000);
  } catch (error) {
    results.push(error.code);
  }
  return results;
}
