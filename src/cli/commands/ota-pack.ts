import { extname } from "node:path";
import { InvalidArgumentError, Option, type Command } from "commander";
import { signedBytes } from "../../storage/ota/index.js";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { address, hex, MIB, size, table } from "../display.js";
import { toJson } from "../escape.js";
import { about } from "../failure.js";
import { checkOutputs, MAX_FILE, readInput, writeOutput } from "../files.js";
import { parseIntelHex } from "../formats/intel-hex.js";
import { parseSigningKey, PASSPHRASE_VARIABLE, type Signer } from "../formats/signing-key.js";
import { decodeTextFile } from "../formats/text.js";
import { manifestOf } from "../manifest.js";
import type { Terminal } from "../terminal.js";

const MAX_IMAGE = 16 * MIB;
const MAX_KEY = MIB;

const EXTENSIONS = {
  bin: [".bin", ".img"],
  js: [".js", ".mjs", ".cjs"],
  hex: [".hex", ".ihex", ".ihx"],
};
type Format = keyof typeof EXTENSIONS;
const FORMATS = Object.keys(EXTENSIONS) as Format[];

interface Options extends JsonOption {
  version: string;
  output: string;
  manifest?: string;
  key?: string;
  format?: Format;
}

function parseVersion(text: string): string {
  if (/^[ -~]{1,64}$/.test(text)) return text;
  throw new InvalidArgumentError("Use 1 to 64 printable ASCII characters.");
}

/** A guess would let an ELF or S-record file pass for an image. */
function formatOf(path: string): Format {
  const format = FORMATS.find((name) => EXTENSIONS[name].includes(extname(path).toLowerCase()));
  if (format) return format;
  throw new Error(`${path}: its name does not say what it is; give --format bin, js or hex`);
}

function readImage(path: string, format: Format): { bytes: Uint8Array; base?: number } {
  const file = readInput(path, format === "hex" ? MAX_FILE : MAX_IMAGE);
  return about(path, () => {
    if (format === "hex") return parseIntelHex(file, MAX_IMAGE);
    // A device can run neither UTF-16 nor a byte-order mark.
    const bytes = format === "js" ? Buffer.from(decodeTextFile(file)) : file;
    if (!bytes.length) throw new Error("the file is empty");
    return { bytes };
  });
}

function readSigner(path: string): Signer {
  const file = readInput(path, MAX_KEY);
  return about(path, () => parseSigningKey(file));
}

function pack(path: string, options: Options, terminal: Terminal): void {
  const { output, key, manifest: manifestPath = `${output}.json` } = options;
  checkOutputs([output, manifestPath], [path, key]);
  const { bytes, base } = readImage(path, options.format ?? formatOf(path));
  const signer = key === undefined ? undefined : readSigner(key);

  const manifest = manifestOf(bytes, options.version);
  if (signer) manifest.signature = hex(signer.sign(signedBytes(manifest)));
  writeOutput(output, bytes);
  writeOutput(manifestPath, `${toJson(manifest, 2)}\n`);

  const origin = base === undefined ? "" : `, from address ${address(base)}`;
  const rows = [
    ["image", `${output}, ${size(bytes.length)}${origin}`],
    ["manifest", manifestPath],
    ["version", manifest.version],
    ["sha256", `${manifest.sha256}`],
    ["signature", signer?.scheme ?? "none"],
  ];
  if (signer?.publicKey) rows.push(["public key", hex(signer.publicKey)]);
  terminal.report(options, manifest, table(rows));
}

export function addOtaPack(parent: Command, terminal: Terminal): void {
  parent
    .command("pack")
    .description("make an update image and its manifest")
    .argument("<file>", "firmware as .bin, .js or Intel HEX")
    .requiredOption("--version <version>", "the version of the image", parseVersion)
    .requiredOption("-o, --output <file>", "the image to write")
    .option("--manifest <file>", "the manifest to write (default: the image's name plus .json)")
    .option("--key <pem>", `sign with this key; ${PASSPHRASE_VARIABLE} unlocks an encrypted one`)
    .addOption(new Option("--format <format>", "overrides the file's extension").choices(FORMATS))
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "ota pack app.js --version 1.2.0 -o update.bin",
        "ota pack firmware.hex --version 1.2.0 --key private.pem -o update.bin",
      ),
    )
    .action((path: string, options: Options) => pack(path, options, terminal));
}
