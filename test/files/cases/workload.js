/** Steps that change a file system, each with the states in which a fault may leave it. */

import assert from "node:assert/strict";
import { bytesOf, differences, filler, put, tree, withFile } from "./support.js";

function without(state, path) {
  const rest = { ...state };
  delete rest[path];
  return rest;
}

/** `states(before)` ends with the state that the finished step leaves. */
const step = (title, run, states) => ({ title, run, states });

export const replace = (path, text) =>
  step(
    `replace ${path}`,
    (files) => put(files, path, text),
    (before) => [
      { [path]: "", ...before },
      { ...before, [path]: text },
    ],
  );

export const overwrite = (path, at, text) =>
  step(
    `write to ${path}`,
    (files) => withFile(files, path, "r+", (file) => file.write(bytesOf(text), at)),
    (before) => {
      const old = before[path];
      return [{ ...before, [path]: old.slice(0, at) + text + old.slice(at + text.length) }];
    },
  );

export const shorten = (path, size) =>
  step(
    `shorten ${path}`,
    (files) => withFile(files, path, "r+", (file) => file.setSize(size)),
    (before) => [{ ...before, [path]: before[path].slice(0, size) }],
  );

export const makeDirectory = (path) =>
  step(
    `make ${path}`,
    (files) => files.createDirectory(path),
    (before) => [{ ...before, [path]: "" }],
  );

export const remove = (path) =>
  step(
    `delete ${path}`,
    (files) => files.delete(path),
    (before) => [without(before, path)],
  );

export const move = (from, to) =>
  step(
    `move ${from}`,
    (files) => files.move(from, to),
    (before) => [{ ...without(before, from), [to]: before[from] }],
  );

/** Every call that writes, with enough small files to make the root's block run over. */
export const WORKLOAD = [
  replace("small", filler(40, 1)),
  makeDirectory("d/"),
  replace("d/long", filler(4400, 2)),
  overwrite("d/long", 4400, filler(100, 3)),
  overwrite("small", 10, filler(600, 4)),
  ...Array.from({ length: 8 }, (_, i) => replace("inline", filler(500, 10 + i))),
  shorten("d/long", 4096),
  replace("d/new", filler(30, 5)),
  move("d/new", "small"),
  move("d/long", "long"),
  move("inline", "renamed"),
  remove("d/"),
  remove("small"),
];

/** Follows what a file system must hold. */
export class Model {
  allowed = [{}];

  get state() {
    return this.allowed.at(-1);
  }

  perform({ run, states }, files) {
    this.allowed = [...this.allowed, ...states(this.state)];
    run(files);
    this.allowed = [this.state];
  }

  /** Until something is written, a step that was cut short may still turn out either way. */
  check(files, context) {
    const found = tree(files);
    const state = this.allowed.find((each) => !differences(found, each).length);
    assert.ok(state, `${context}: these files differ: ${differences(found, this.state)}`);
    this.allowed = [...this.allowed.filter((each) => each !== state), state];
  }
}

/** A step that suits the model's state, among at most six files in two directories. */
export function randomStep(state, random) {
  const folder = ["", "d/", "e/"][random(3)];
  if (folder && !(folder in state)) return makeDirectory(folder);
  const path = folder + "ab"[random(2)];
  const text = filler([20, 500, 700, 4200][random(4)], random(1e6));
  const inside = Object.keys(state).filter((each) => each.startsWith(folder) && each !== folder);
  if (folder && !inside.length && random(2)) return remove(folder);
  if (!(path in state)) return replace(path, text);
  const size = state[path].length;
  const choices = [
    replace(path, text),
    overwrite(path, Math.min(size, 3000), text),
    shorten(path, random(size + 1)),
    move(path, path === "a" ? "b" : "a"),
    remove(path),
  ];
  return choices[random(choices.length)];
}
