import { readdirSync, readFileSync } from "node:fs";
import { lib } from "../entry-points.js";
import { Source } from "./syntax.js";

const FORMS = ["bytes", "text", "era"].map((name) => lib(`targets/espruino/${name}.js`));

const exportedName = ({ type, declaration }) =>
  type === "ExportNamedDeclaration" && (declaration?.id ?? declaration?.declarations[0].id)?.name;

const exportsOf = (path) =>
  new Source(readFileSync(path, "utf8")).tree.body.map(exportedName).filter(Boolean);

/** Each export of Espruino's own forms takes the place of its namesake in src/common. */
export function nativeBytes() {
  const formOf = new Map(FORMS.flatMap((path) => exportsOf(path).map((name) => [name, path])));
  const portable = readdirSync(lib("src/common"))
    .filter((file) => file.endsWith(".js"))
    .flatMap((file) => exportsOf(lib(`src/common/${file}`)));
  const idle = [...formOf.keys()].filter((name) => !portable.includes(name));
  if (idle.length) throw new Error(`src/common exports no ${idle} for Espruino's to replace`);
  return {
    name: "espruino-native-bytes",
    transform(code, id) {
      if (!id.startsWith(lib("src/common"))) return null;
      const source = new Source(code);
      for (const node of source.tree.body) {
        const name = exportedName(node);
        const path = JSON.stringify(formOf.get(name));
        if (path) source.replace(node, `import { ${name} } from ${path}; export { ${name} };`);
      }
      return source.text.toString();
    },
  };
}
