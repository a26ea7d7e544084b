import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

const readonly = (names) => Object.fromEntries(names.split(" ").map((name) => [name, "readonly"]));

const ESPRUINO_SCRIPTS = [
  "examples/self-test.js",
  "examples/espruino/**",
  "bench/espruino/**",
  "test/engines/espruino/**",
  "test/engines/scenario.js",
  "test/lite/*-scenario.js",
];
const MODDABLE_MODULES = ["examples/moddable/**", "test/engines/moddable/**", "bench/xs-app.js"];

export default typescript.config(
  { ignores: ["dist/", "**/node_modules/"] },
  js.configs.recommended,
  { files: ["**/*.ts"], extends: [typescript.configs.recommended] },
  {
    files: ["targets/espruino/**"],
    rules: {
      "@typescript-eslint/no-require-imports": ["error", { allow: ["^(Storage|crypto)$"] }],
    },
  },
  {
    files: ["**/*.js"],
    ignores: [...ESPRUINO_SCRIPTS, ...MODDABLE_MODULES],
    languageOptions: { globals: { ...globals.node, ...globals.mocha } },
  },
  {
    files: ESPRUINO_SCRIPTS,
    languageOptions: {
      sourceType: "script",
      globals: readonly(
        "E Modules Pin SPI SPI1 A8 B3 B4 B5 B7 B8 measure inTurn atob clearInterval getTime global print process require setInterval setTimeout selfTest finish failed",
      ),
    },
    // The tests' stand-ins replace some of those globals.
    rules: { "no-redeclare": ["error", { builtinGlobals: false }] },
  },
  { files: MODDABLE_MODULES, languageOptions: { globals: readonly("trace selfTest") } },
);
