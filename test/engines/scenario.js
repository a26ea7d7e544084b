/* exported scenario */

/**
 * One workload for Node, XS and Espruino, in the dialect that all three take. It must give the
 * same results, and leave the same bytes on the flash, on each.
 */
function scenario(lib, flash) {
  var results = [];
  var steps = [];
  var log, settings, updates;
  var step = (action) => steps.push(action);
  var note = (value) => results.push(value);
  var expect = (action) => step(() => action().then(note));
  var refused = (action) =>
    step(() =>
      action().then(
        () => note("accepted"),
        (error) => note(error.code),
      ),
    );
  var repeat = (count, action) => {
    var i = 0;
    var again = () => {
      if (++i < count) steps.unshift(again);
      return action(i);
    };
    step(again);
  };
  var bytes = (length, seed) => new Uint8Array(length).map((_, i) => i * 7 + seed);
  var hex = (data) => {
    var text = "";
    data.forEach((byte) => (text += (256 + byte).toString(16).substr(1)));
    return text;
  };
  var region = (sector, count) => lib.partition(flash, sector * 4096, count * 4096);

  note([flash.chip.name, flash.size]);
  step(() => flash.erase(0, 4096));
  step(() => flash.write(200, bytes(2500, 1), { verify: true }));
  step(() => flash.sleep());
  step(() => flash.read(199, 2502).then((data) => note(hex(lib.sha256(data)))));
  step(() => {
    var erasing = flash.erase(4096, 4096);
    flash.writeSync(4096, bytes(4, 2));
    note([hex(flash.readSync(4096, 5)), flash.readSync(0, 0).length]);
    return erasing;
  });
  [-1, 0.5, NaN, "1", flash.size].forEach((address) => refused(() => flash.read(address, 1)));
  refused(() => flash.erase(1, 4096));
  refused(() => flash.write(0, "text"));
  refused(() => region(0, 1).write(4096, bytes(1, 0)));
  refused(() => lib.openLog(region(0, 2)));

  var openLog = () => lib.openLog(region(2, 3)).then((opened) => (log = opened));
  var summarise = (range) => {
    var sum = [0, 0, 0];
    var add = (record) => {
      sum = [sum[0] + 1, (sum[1] * 31 + record.id) % 1000003, record.time, hex(record.data)];
    };
    return log.forEach(add, range).then(() => sum);
  };
  step(openLog);
  repeat(130, (i) =>
    log.append(bytes(i % 50 ? 100 : 600, i), 1.7e12 + (i % 9 ? i * 1000 : -i - 0.5)),
  );
  step(() => log.eraseAhead());
  step(() => log.append(new Uint8Array(0), 5).then((id) => log.setCursor(id)));
  step(openLog);
  expect(() =>
    log.appendBatch([
      { data: bytes(3, 1), time: -7 },
      { data: bytes(300, 2), time: 0 },
    ]),
  );
  step(openLog);
  expect(() => summarise());
  expect(() => summarise({ newestFirst: true, fromTime: 1.7e12 }));
  expect(() => summarise({ fromId: log.cursor }));
  step(() => note(log.wear()));

  var keys = ["__proto__", "", "größe", "温度😀", "plain"];
  var openSettings = () => lib.openSettings(region(5, 2)).then((opened) => (settings = opened));
  step(openSettings);
  step(() => settings.update(keys.map((key) => [key, key + "é"])));
  repeat(20, (i) => settings.set("count", bytes(400, i)));
  step(() => settings.delete("plain"));
  step(() => settings.set("empty", ""));
  step(openSettings);
  keys.forEach((key) => expect(() => settings.get(key).then((value) => value === key + "é")));
  expect(() => settings.get("empty"));
  expect(() => settings.get("count").then(hex));
  expect(() => settings.list().then((list) => list.map((key) => keys.indexOf(key))));

  var image = bytes(5000, 3);
  var link = new Uint8Array(32);
  for (var at = 0; at < image.length; at += 1024) {
    var piece = image.subarray(at, Math.min(at + 1024, image.length));
    var joined = new Uint8Array(32 + piece.length);
    joined.set(link);
    joined.set(piece, 32);
    link = lib.sha256(joined);
  }
  var manifest = { version: "v1.2.0", size: image.length, chain: hex(link), signature: "0aFF" };
  var options = {
    sha256: lib.sha256,
    refuseDowngrade: true,
    verify: (message, signature) => note([hex(message), hex(signature)]) > 0,
  };
  var openUpdates = () =>
    lib.openUpdates(region(7, 6), options).then((opened) => (updates = opened));
  step(openUpdates);
  expect(() => updates.begin(manifest));
  step(() => updates.write(image.subarray(0, 4500)));
  step(openUpdates);
  expect(() => updates.begin(manifest));
  repeat(46, (i) => updates.write(image.subarray(4076 + 20 * i, Math.min(4096 + 20 * i, 5000))));
  step(() => updates.finish());
  expect(() => updates.boot());
  step(() => updates.confirm());
  step(openUpdates);
  expect(() => updates.read(4990, 10).then(hex));
  refused(() => updates.begin(Object.assign({}, manifest, { version: "1.1.9" })));
  refused(() => updates.begin(Object.assign({}, manifest, { version: "1\n" })));

  return new Promise((resolve, reject) => {
    var next = () => {
      if (!steps.length) return resolve(results);
      Promise.resolve().then(steps.shift()).then(next, reject);
    };
    next();
  });
}
