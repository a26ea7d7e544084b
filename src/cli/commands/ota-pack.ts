import { Option, type Command } from "commander";
import { signedBytes } from "../../storage/ota/index.js";
import { examples, jsonOption, type JsonOption } from "../arguments.js";
import { address, hex, MIB, size, table } from "../display.js";
import { toJson } from "../escape.js";
import { about } from "../failure.js";
import { checkOutputs, readInput, writeOutput } from "../files.js";
import { FIRMWARE_FORMATS, readFirmware, type FirmwareFormat } from "../formats/firmware.js";
import { PASSPHRASE_VARIABLE } from "../formats/private-key.js";
import { parseSigningKey, type Signer } from "../formats/signing-key.js";
import { manifestOf, parseVersion, versionWarnings } from "../manifest.js";
import { formNamed } from "../names.js";
import { outputForm } from "../outputs.js";
import type { Terminal } from "../terminal.js";

const MAX_KEY = MIB;

interface Options extends JsonOption {
  version: string;
  output: string;
  manifest?: string;
  key?: string;
  format?: FirmwareFormat;
}

function readSigner(path: string): Signer {
  const file = readInput(path, MAX_KEY);
  return about(path, () => parseSigningKey(file));
}

function pack(path: string, options: Options, terminal: Terminal): void {
  const { output, key, manifest: manifestPath = `${output}.json` } = options;
  checkOutputs([output, manifestPath], [path, key]);
  outputForm(manifestPath, ["JSON", "text"]);
  const { bytes, base, form, warnings } = readFirmware(path, options.format);
  // The device must get the very bytes that the manifest describes, so no other form will do.
  const isCopy = form === "binary" && formNamed(output) === formNamed(path);
  if (!isCopy) outputForm(output, form === "JavaScript" ? ["binary", form, "text"] : ["binary"]);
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
  warnings.push(...versionWarnings(bytes, options.version));
  for (const warning of warnings) terminal.warn(`${path}: ${warning}`);
}

export function addOtaPack(parent: Command, terminal: Terminal): void {
  parent
    .command("pack")
    .description("make an update image and its manifest")
    .argument("<file>", "firmware as a binary, a script, Intel HEX, S-records or UF2")
    .requiredOption("--version <version>", "the version of the image", parseVersion)
    .requiredOption("-o, --output <file>", "the image to write")
    .option("--manifest <file>", "the manifest to write (default: the image's name plus .json)")
    .option(
      "--key <file>",
      `sign with this private key; ${PASSPHRASE_VARIABLE} unlocks an encrypted one`,
    )
    .addOption(
      new Option("--format <format>", "what the file is, whatever it seems to be").choices(
        FIRMWARE_FORMATS,
      ),
    )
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
