/* exported values */

/** Stores each kind of everyday value, and gives what came of it. */
function values(flash) {
  var partition = require("SpiNorPartition").partition;
  var results = {};
  var bytes = new Uint8Array([1, 2, 3, 4]);
  var words = new Uint16Array([0x102, 0x304]);
  var given = {
    text: "hé",
    buffer: bytes.buffer,
    words,
    wordsView: words.subarray(1),
    dataView: new DataView(bytes.buffer, 1, 2),
    array: [1, 255, 0],
    emptyView: words.subarray(1, 1),
    noByte: [1, 256],
    fraction: [1.5],
    number: 7,
    object: { length: 1 },
    callback: bytes,
  };
  Object.keys(given).forEach((name, index) => {
    try {
      flash.writeSync(4 * index, given[name], name === "callback" ? () => {} : undefined);
      results[name] = flash.readSync(4 * index, 4).join();
    } catch (error) {
      results[name] = error.code;
    }
  });

  var useSettings = (settings) =>
    settings
      .setJSON("key", { list: [1, true, null], text: 'a"b' })
      .then(() => Promise.all([settings.getJSON("key"), settings.getJSON("other")]))
      .then((found) => Object.assign(results, { setting: found[0], absent: typeof found[1] }));
  var useLog = (log) => {
    var records = (results.records = []);
    var found = (results.byTime = []);
    var range = { fromTime: 2e13, toTime: 3e13, timesRise: true };
    var iterator = log.records({ as: "text" });
    return log
      .appendJSON({ a: 1.5 })
      .then(() => log.append('"plain"'))
      .then(() => log.forEach((record) => void records.push(record.data), { as: "json" }))
      .then(() => Promise.all([iterator.next(), iterator.next(), iterator.next()]))
      .then((steps) => (results.iterated = steps.map((step) => step.done || step.value.data)))
      .then(() => log.appendBatch([1, 2, 3, 4].map((n) => ({ data: [n], time: n * 1e13 }))))
      .then(() => log.forEach((record) => void found.push(record.data[0]), range));
  };
  return require("SpiNorSettings")
    .openSettings(partition(flash, 4096, 8192))
    .then(useSettings)
    .then(() => require("SpiNorLog").openLog(partition(flash, 12288, 8192)))
    .then(useLog)
    .then(() => results);
}
