/** Tells a pause in a log from a wait that is part of its rhythm. */

/** A wait is short beside another that is this many times as long. */
const FACTOR = 5;
/** So many waits show a logger's rate. */
const WAITS_COMPARED = 9;
/** So many waits of a like length, with only rounds between them, are a rhythm. */
const LEAST_ROUNDS = 4;

/** Judged by its neighbours, because a logger may change its rate. */
function standsOut(waits: number[], at: number): boolean {
  const exceedsMost = (from: number, to: number) => {
    const start = Math.max(from, 0);
    const end = Math.min(to, waits.length);
    let exceeded = 0;
    for (let i = start; i < end; i++) if (waits[at] > FACTOR * waits[i]) exceeded++;
    return 2 * exceeded >= end - start;
  };
  return (
    waits.length > 1 &&
    exceedsMost(at - WAITS_COMPARED, at) &&
    exceedsMost(at + 1, at + 1 + WAITS_COMPARED)
  );
}

/** Counts the waits like this one to one side of it, up to a stretch of steady logging. */
function likeWaits(waits: number[], at: number, step: number, longestRound: number) {
  const wait = waits[at];
  let like = 0;
  let records = 0;
  let duration = 0;
  for (let i = at + step; i >= 0 && i < waits.length && like < LEAST_ROUNDS; i += step) {
    if (FACTOR * waits[i] < wait) {
      duration += waits[i];
      const isSteady = ++records >= WAITS_COMPARED && duration > Math.min(wait, longestRound);
      if (isSteady) return { like, isSteady };
    } else {
      if (waits[i] <= FACTOR * wait) like++;
      records = duration = 0;
    }
  }
  return { like, isSteady: false };
}

/** A logger that wakes, reads all its sensors and sleeps again has not paused. */
function isBetweenRounds(waits: number[], at: number, longestRound: number): boolean {
  const sides = [-1, 1].map((step) => likeWaits(waits, at, step, longestRound));
  const like = sides[0].like + sides[1].like;
  return like >= LEAST_ROUNDS || (like > 0 && !sides.some(({ isSteady }) => isSteady));
}

/** Both are in the unit of the times. */
export interface PauseRule {
  /** Records that go on for longer than this are no round of readings. */
  longestRound: number;
  /** The user's own limit for a wait, which then decides alone. */
  longestWait?: number;
}

/** The index of the time after each pause. Steps over NaN, and over times that do not rise. */
export function pausesIn(times: Float64Array, { longestRound, longestWait }: PauseRule): number[] {
  const waits: number[] = [];
  const indexes: number[] = [];
  let previous = NaN;
  times.forEach((time, index) => {
    if (time > previous) {
      waits.push(time - previous);
      indexes.push(index);
    }
    if (!Number.isNaN(time)) previous = time;
  });
  return indexes.filter((_, at) =>
    longestWait === undefined
      ? standsOut(waits, at) && !isBetweenRounds(waits, at, longestRound)
      : waits[at] > longestWait,
  );
}
