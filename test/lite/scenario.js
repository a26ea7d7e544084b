/* exported liteScenario */

/** Runs on every engine, which must give the same results and leave the same bytes. */
function liteScenario(flash, openLog, openSettings) {
  var results = [flash.size];
  var codeOf = (call) => {
    try {
      call();
    } catch (error) {
      return error.code;
    }
  };
  var filled = (length, value) => new Uint8Array(length).fill(value);

  flash.write(0x7ef0, filled(600, 3));
  flash.erase(0x8000, 4096);
  results.push(
    flash.read(0x7fff, 2).join(),
    new DataView(flash.read(0x7ef0, 1).buffer).getUint8(0),
  );
  results.push(
    codeOf(() => flash.write(flash.size, "x")),
    codeOf(() => flash.write(0, [300])),
  );
  flash.sleep();

  var log = openLog(flash, 0x2000, 0x3000, { whenFull: "refuse" });
  for (var i = 0; i < 36; i++) log.append(filled(i, i), i);
  log.append(filled(1500, 0xa5), 0.5);
  var id = log.appendJSON({ n: [1, "two"] }, 1e12);
  for (i = 0; i < 2; i++) log.append(filled(1500, 0xff), 7);
  results.push(codeOf(() => log.append(filled(1500, 0))));
  // The cursor has to start a sector here, from inside a visitor: the deepest that calls go.
  log.append(filled(log.usage().free - 20, 1), 8);
  log.forEach(
    (record) => {
      log.setCursor(record.id);
      results.push(record.data, log.cursor, record.time);
    },
    { fromId: id, toId: id, as: "json" },
  );
  log = openLog(flash, 0x2000, 0x3000);
  var describe = (record) => results.push(record.id + ":" + record.data.length) % 8 > 0;
  log.forEach(describe, { newestFirst: true });
  results.push(log.count(), log.usage());
  log.clear();
  results.push(log.count());

  var settings = openSettings(flash, 0, 0x2000);
  settings.setJSON("limits", { low: 4 });
  settings.set("10", "ten");
  settings.set("gone", filled(2, 0));
  settings.delete("gone");
  for (i = 0; i < 5; i++) settings.set("big", filled(900, i));
  settings = openSettings(flash, 0, 0x2000);
  results.push(settings.list(), settings.getJSON("limits"), settings.get("10"));
  results.push(settings.get("big")[899], settings.get("gone") === undefined, settings.usage());
  results.push(codeOf(() => openLog(flash, 0, 0x2000)));
  return results;
}
