/** Makes every call of the log that writes, through two handles. */

import { pattern } from "../support/rig.js";
import { LogModel } from "./log-model.js";
import { LostHeaders } from "./lost-headers.js";
import { payload } from "./payload.js";

const LONGEST = 3934;

const utf8 = (text) => new TextEncoder().encode(text);

export const logWorkload = (random, cells) => {
  const sectors = 2 + random(5);
  const whenFull = random(3) ? "overwrite" : "refuse";
  const worn = sectors > 4 && random(2) ? [random(sectors)] : [];
  for (const sector of worn) cells.wearOut(sector * 4096 + random(4032));
  const formatsOften = random(4) === 0;
  const newModel = () => new LogModel(sectors, whenFull, cells, worn);
  let model = newModel();
  const headers = new LostHeaders(cells, {
    count: sectors,
    size: 4096,
    headerSize: 64,
    isLog: true,
  });
  let time = 0;
  let edition;
  let region;
  let log;
  let other;

  async function boot(...given) {
    [region, edition] = given;
    other = undefined;
    log = await edition.openLog(region, { whenFull });
    if (headers.formatting && log.wear?.().maxErases === 0) model = newModel();
    model.restarted(log);
    // Only its wear tells a new log from a cleared one, whose ids go on.
    model.mayBeNew ||= headers.formatting && !log.wear;
    await model.check(log);
    if (model.mayBeNew) await format();
  }

  async function format() {
    headers.formatting = true;
    log = await model.format(() => edition.formatLog(region, { whenFull }));
    model = newModel();
    headers.formatting = false;
    await model.check(log);
  }

  async function append(count, dataOf = () => payload(random, 900)) {
    const json = count === 1 && random(10) === 0 && { value: random(1e6) };
    const records = Array.from({ length: count }, () => ({
      data: json ? utf8(JSON.stringify(json)) : dataOf(),
      time: (time += random(50) ? 1000 : 2 ** 31 + 0.5),
    }));
    const one = () => (json ? log.appendJSON(json, time) : log.append(records[0].data, time));
    await model.append(log, records, async () =>
      count > 1 ? log.appendBatch(records) : [await one()],
    );
    headers.formatting = false;
  }

  const upload = () => model.setCursor(log, model.lastId);

  const eraseAhead = () =>
    model.eraseAhead(log).catch((error) => error.code === "FULL" || Promise.reject(error));

  async function changeHandles() {
    [log, other] = [other ?? (await edition.openLog(region, { whenFull })), log];
    model.restarted(log);
  }

  // Records that were never acknowledged count too, so upload whatever the log has. A torn one
  // may hide from that reading, and then keep the cursor from moving.
  async function whenRefused(error, triesLeft = 4) {
    if (error.code !== "FULL" || whenFull !== "refuse" || !triesLeft) throw error;
    const noteNewest = ({ id }) => {
      model.lastId = Math.max(model.lastId, id);
      return false;
    };
    await log.forEach(noteNewest, { newestFirst: true });
    await upload().catch((again) => whenRefused(again, triesLeft - 1));
  }

  function step() {
    const choice = random(100);
    if (choice < 3 && log.eraseAhead) return eraseAhead();
    if (choice < 6) return upload().catch(whenRefused);
    if (choice < 7 && !random(3)) return model.clear(log);
    if (choice < 8 && !random(formatsOften ? 1 : 30)) return format();
    if (choice < 9) return changeHandles();
    if (choice >= 17) return append(1).catch(whenRefused);
    if (log.appendBatch && choice > 9) return append(2 + random(20)).catch(whenRefused);
    return append(1, () => pattern(random(LONGEST + 1), time)).catch(whenRefused);
  }

  // Half of the time the next call is a write, with no reading before it.
  const resume = () => (headers.formatting ? boot(region, edition) : random(2) && model.check(log));

  const guarded = (work) => headers.orElse(work, format);
  return { sectors, boot: guarded(boot), step: guarded(step), resume: guarded(resume) };
};
