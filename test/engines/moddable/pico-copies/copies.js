/** Gives batches and updates of every kind, good and bad. Each runtime must do the same with them. */

const counting = (length) => new Uint8Array(length).map((_, i) => i * 7);
const kinds = () => [
  "",
  "text",
  "text",
  "Tür € 😀",
  "a\0b",
  counting(0),
  counting(9).subarray(2, 6),
  counting(5).buffer,
  new Uint16Array([1, 0x302]),
  new DataView(counting(6).buffer, 1, 3),
  [],
  [0, 255, 4 / 2, -0],
  counting(1100),
];
const badData = () => [null, 7, {}, [1, 256], [1.5], [-1], ["1"], [NaN], new Array(3)];

export default async function copies({ partition, openLog, openSettings }, flash) {
  const log = await openLog(partition(flash, 0, 0x4000));
  const settings = await openSettings(partition(flash, 0x4000, 0x2000));
  const outcomes = [];
  const note = (call) =>
    call.then(
      (ids) => outcomes.push(`done ${ids?.length} ${ids?.at(-1)}`),
      ({ code, message }) => outcomes.push(`${code} ${message}`),
    );
  /** Spoils what was given, straight after the call. */
  const spoiling = (call, list) => {
    const promise = call(list);
    for (const item of list.splice(0)) (item.data ?? item[1])?.fill?.(9);
    return note(promise);
  };
  const batch = (records) => log.appendBatch(records);

  const times = [5, 5, -1, 0.25, 2 ** 40];
  const timed = (data, i) => ({ data, time: times[i % times.length] });
  await spoiling(batch, kinds().map(timed));
  await spoiling(
    batch,
    Array.from({ length: 90 }, (_, i) => timed(counting(i % 20), i)),
  );
  await spoiling(batch, [timed(counting(3934), 0)]);
  await spoiling(batch, []);
  const good = timed("x", 0);
  const badRecords = [null, 1, {}, ...[NaN, Infinity, "1", {}].map((time) => ({ data: "", time }))];
  for (const bad of [...badRecords, ...[...badData(), counting(3935)].map(timed)])
    await note(batch([good, bad]));

  const changes = kinds().map((value, i) => [`key ${i % 11}`, value]);
  await spoiling(settings.update, [...changes, ["key 2"], ["ü\0", "v"], ["k".repeat(255), ""]]);
  await spoiling(settings.update, []);
  const badChanges = [null, "ab", [], [1, "v"], ["k".repeat(256), ""], ["k", counting(4047)]];
  for (const bad of [...badChanges, ...badData().map((value) => ["k", value])])
    await note(settings.update([["good", "x"], bad]));

  // These get the time of the call, which differs between runs, so they have a log of their own.
  const timeless = await openLog(partition(flash, 0x6000, 0x2000));
  const before = Math.floor(Date.now());
  await timeless.appendBatch([
    { data: "a", time: -5 },
    { data: "b" },
    { data: [1], time: null },
    { data: "c" },
  ]);
  await timeless.forEach(
    ({ time }) => void outcomes.push(`${time >= before && time <= Date.now()}`),
  );
  return outcomes;
}
