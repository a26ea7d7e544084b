/**
 * A short piece of a long job. It does its work and returns the step that follows, or nothing
 * when the job is done. Jobs are made of steps because Espruino cannot afford `await`.
 */
export type Step = () => Step | void;
