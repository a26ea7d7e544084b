import { lib } from "../entry-points.js";
import { Source } from "./syntax.js";

const NATIVE = lib("targets/espruino/bytes.js");

const exportedName = ({ type, declaration }) =>
  type === "ExportNamedDeclaration" && (declaration?.id ?? declaration?.declarations[0].id)?.name;

/** Each export of targets/espruino/bytes.ts takes the place of its namesake in src/common. */
export function nativeBytes() {
  const replaced = new Set();
  let names;
  return {
    name: "espruino-native-bytes",
    async transform(code, id) {
      if (!id.startsWith(lib("src/common"))) return null;
      names ??= this.load({ id: NATIVE }).then(({ exports }) => exports);
      const source = new Source(code);
      for (const node of source.tree.body) {
        const name = exportedName(node);
        if (!name || !(await names).includes(name)) continue;
        replaced.add(name);
        source.replace(
          node,
          `import { ${name} } from ${JSON.stringify(NATIVE)}; export { ${name} };`,
        );
      }
      return source.text.toString();
    },
    async buildEnd(failure) {
      const idle = (await names)?.filter((name) => !replaced.has(name)) ?? [];
      if (!failure && idle.length)
        this.error(`src/common exports no ${idle} for Espruino's to replace`);
    },
  };
}
