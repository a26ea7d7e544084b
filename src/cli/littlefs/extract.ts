/** Saves what was read of a file system in a folder, and says what is not as it was. */

import { basename } from "node:path";
import { about } from "../failure.js";
import { NameRefused, OutputFolder } from "./output-folder.js";
import type { Recovered } from "./recover.js";
import { textOf, type DirectoryNode, type FileNode, type Node } from "./tree.js";

export interface Extraction {
  files: number;
  directories: number;
  renamed: { path: string; name: string }[];
  problems: string[];
}

/** So that nobody takes such a file for the real one. */
const DAMAGED = ".damaged";

export function saveNodes(
  output: string,
  nodes: Node[],
  contents: Map<FileNode, Recovered>,
): Extraction {
  const result: Extraction = { files: 0, directories: 0, renamed: [], problems: [] };
  const folders = new Map<DirectoryNode | undefined, OutputFolder>();
  folders.set(undefined, OutputFolder.create(output));

  function save(node: Node, folder: OutputFolder): void {
    const { path } = node;
    const wanted = textOf(node.name);
    let name;
    if (node.type === "directory") {
      const made = folder.addFolder(wanted);
      folders.set(node, made);
      name = basename(made.path);
      result.directories++;
    } else {
      const { content, damage } = contents.get(node)!;
      if (!content) return void result.problems.push(`${path}: lost: ${damage.join("; ")}`);
      name = folder.addFile(damage.length ? wanted + DAMAGED : wanted, content);
      result.files++;
      if (damage.length) {
        return void result.problems.push(`${path}: ${damage.join("; ")}; saved as ${name}`);
      }
    }
    if (!node.name.equals(Buffer.from(name))) result.renamed.push({ path, name });
  }

  about(`cannot write ${output}`, () => {
    for (const node of nodes) {
      const folder = folders.get(node.parent);
      try {
        if (folder) save(node, folder);
      } catch (failure) {
        if (!(failure instanceof NameRefused)) throw failure;
        const what = node.type === "file" ? "not saved" : "not saved, nor anything in it";
        result.problems.push(`${node.path}: ${what}: ${failure.message}`);
      }
    }
  });
  return result;
}
