/* exported logScenario */

/** The driver and the log. Every engine must give the same results and leave the same bytes. */
function logScenario(flash, openLog) {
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
  log.append(filled(750, 0xa5), 0.5);
  var id = log.appendJSON({ n: [1, "two"] }, 1e12);
  for (i = 0; i < 7; i++) log.append(filled(750, 0xff), 7);
  results.push(codeOf(() => log.append(filled(750, 0))));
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
  results.push(
    log.count(),
    codeOf(() => openLog(flash, 0x7000, 0x2000)),
  );
  return results;
}
