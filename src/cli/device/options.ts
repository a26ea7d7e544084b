/** The options that say how to reach a chip. */

import { InvalidArgumentError, Option, type Command } from "commander";
import { parseChip, wholeNumber } from "../arguments.js";
import { APP_FATES } from "./choices.js";

const GROUP = "To reach a device:";
/** Each of these means nothing without the one beside it. */
const NEEDS = [
  ...["spi", "baud", "hz", "chip", "timeout", "unprotect"].map((name) => [name, "device"]),
  ...["select", "pins", "app"].map((name) => [name, "spi"]),
  ["spi", "select"],
];

/** These go into code that the board runs. */
function parseName(text: string): string {
  if (/^([a-z_$][\w$]*(\.[a-z_$][\w$]*)*|\d+)$/i.test(text.trim())) return text.trim();
  throw new InvalidArgumentError("Write it as the board's own code would: SPI1, A8 or D31.");
}

function parsePins(list: string): string[] {
  const pins = list.split(",").map(parseName);
  if (pins.length === 3) return pins;
  throw new InvalidArgumentError("Give three pins, as B3,B4,B5.");
}

function parseRate(text: string): number {
  const [, digits, unit = ""] = /^(\d*\.?\d+) ?([km])?(?:hz)?$/i.exec(text.trim()) ?? [];
  const hz = Math.round(Number(digits) * ({ k: 1e3, m: 1e6 }[unit.toLowerCase()] ?? 1));
  if (hz >= 1e3 && hz <= 200e6) return hz;
  throw new InvalidArgumentError("Write it as 500k or 8M, from 1k to 200M.");
}

function parseSeconds(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0 && Number(text) <= 3600) return Number(text);
  throw new InvalidArgumentError("Give up to 3600 seconds, as 10 or 0.5.");
}

function checkTogether(command: Command): void {
  const given = command.opts();
  for (const [name, needed] of NEEDS) {
    if (given[name] !== undefined && given[needed] === undefined) {
      command.error(`--${name} needs --${needed}`);
    }
  }
  if (given.spi && given.hz && !given.pins) {
    command.error("the app has set the rate of its SPI port; --hz goes with --pins");
  }
}

export function addDeviceOptions(command: Command, { required = false } = {}): Command {
  const options = [
    new Option(
      "--device <port>",
      "a serial port, as /dev/ttyACM0 or COM3, or tcp:HOST:PORT",
    ).makeOptionMandatory(required),
    new Option(
      "--spi <port>",
      "it is an Espruino console, and the chip is on this SPI port: SPI1",
    ).argParser(parseName),
    new Option("--select <pin>", "Espruino: the chip's select pin").argParser(parseName),
    new Option("--pins <sck,miso,mosi>", "Espruino: set the SPI port up, if no app has").argParser(
      parsePins,
    ),
    new Option(
      "--baud <rate>",
      "USB ignores it (default: 115200, and 9600 for Espruino)",
    ).argParser(wholeNumber(50, 20e6)),
    new Option("--hz <rate>", "the SPI rate (default: 8M, and 1M with --pins)").argParser(
      parseRate,
    ),
    new Option("--chip <name>", "take whatever answers to be this chip").argParser(parseChip),
    new Option("--timeout <seconds>", "how long the device may stay silent (default: 3)").argParser(
      parseSeconds,
    ),
  ];
  for (const option of options) command.addOption(option.helpGroup(GROUP));
  return command.hook("preAction", checkTogether);
}

export function addChangeOptions(command: Command): Command {
  const unprotect = new Option("--unprotect", "lift the chip's protection while writing");
  const app = new Option("--app <fate>", "Espruino: for an app that cannot be told of the write");
  return command
    .option("-y, --yes", "erase without asking")
    .addOption(unprotect.helpGroup(GROUP))
    .addOption(app.choices(APP_FATES).helpGroup(GROUP));
}
