/** The options, and the name of the output, that choose the form of an export. */

import { Option, type Command } from "commander";
import { formNamed, type Form } from "../names.js";
import { outputForm } from "../outputs.js";
import { csvFormat } from "./csv.js";
import { jsonArrayFormat, jsonLinesFormat, type RecordFormat } from "./records.js";

const FORMS = { csv: "CSV", tsv: "TSV", jsonl: "JSON Lines", json: "JSON" } satisfies Record<
  string,
  Form
>;
type FormatName = keyof typeof FORMS;
const FORMAT_NAMES = Object.keys(FORMS) as FormatName[];
const SEPARATORS = { comma: ",", semicolon: ";" };

export interface ExportOptions {
  format?: FormatName;
  json?: boolean;
  output?: string;
  excel?: boolean;
  decimal?: "point" | "comma";
  separator?: keyof typeof SEPARATORS;
}

export function addExportOptions(command: Command): Command {
  const choice = (flags: string, description: string, choices: string[]) =>
    new Option(flags, description).choices(choices);
  return command
    .option("-o, --output <file>", "write to this file instead of standard output")
    .addOption(
      choice("--format <format>", "csv, unless the output's name says another", FORMAT_NAMES),
    )
    .addOption(
      new Option("--json", "write JSON Lines, or report on -o in JSON").conflicts("format"),
    )
    .option("--excel", "write CSV that Excel opens rightly with a double click")
    .addOption(
      choice("--decimal <mark>", "point, or with --excel that of this computer's language", [
        "point",
        "comma",
      ]),
    )
    .addOption(
      choice(
        "--separator <mark>",
        "comma, or semicolon with a decimal comma",
        Object.keys(SEPARATORS),
      ),
    );
}

function formatNameOf({ format, json, output }: ExportOptions): FormatName {
  const usual = format ?? (json ? "jsonl" : "csv");
  if (output === undefined) return usual;
  if (formNamed(output) === "a spreadsheet's own format") {
    throw new Error(`cannot write ${output}: for a spreadsheet, end it in .csv and give --excel`);
  }
  const allowed = format ? [format] : [...new Set([usual, ...FORMAT_NAMES])];
  const form = outputForm(output, [...allowed.map((name) => FORMS[name]), "text"]);
  return allowed.find((name) => FORMS[name] === form) ?? usual;
}

export function exportFormatOf(options: ExportOptions): RecordFormat {
  const { excel = false, decimal, separator } = options;
  const name = formatNameOf(options);
  if (name === "json" || name === "jsonl") {
    if (excel || decimal || separator) {
      throw new Error(`--excel, --decimal and --separator are for CSV, and this is ${FORMS[name]}`);
    }
    return name === "json" ? jsonArrayFormat() : jsonLinesFormat();
  }
  // Excel goes by the settings of the computer, and a file cannot tell it otherwise.
  const decimalComma = decimal
    ? decimal === "comma"
    : excel && (0.5).toLocaleString().includes(",");
  const mark =
    name === "tsv" ? "\t" : SEPARATORS[separator ?? (decimalComma ? "semicolon" : "comma")];
  return csvFormat({ separator: mark, decimalComma, excel });
}
