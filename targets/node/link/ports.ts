/** Serial ports and sockets as streams, with their failures in words. */

import { once } from "node:events";
import { statSync } from "node:fs";
import { connect } from "node:net";
import type { Duplex } from "node:stream";
import { coded, fail, type ErrorCode } from "../../../src/common/errors.js";
import type { Endpoint } from "./messages.js";

export interface Port {
  stream: Duplex;
  close(): Promise<unknown>;
}

const LISTING = "`spi-nor probe` lists the ports";
const NOT_A_PORT = `it is not a serial port; ${LISTING}`;

/** serialport gives the system's text and no code. Windows denies access to a port that is in use. */
const CAUSES: [RegExp, ErrorCode, string][] = [
  [/no such (file|device)|not found/i, "NOT_FOUND", `there is no such port; ${LISTING}`],
  [
    /permission denied|not permitted/i,
    "PROTECTED",
    "permission denied; on Linux, join the group that owns the port (dialout or uucp), and log in again",
  ],
  [
    /cannot lock|busy|access denied/i,
    "BUSY",
    "the port is in use; close the IDE, terminal or debugger that has it",
  ],
  [/inappropriate ioctl|not a tty/i, "ARGUMENT", NOT_A_PORT],
  [/ECONNREFUSED/, "NOT_FOUND", "the connection was refused; is a programmer listening there?"],
  [/ENOTFOUND|EAI_AGAIN/, "NOT_FOUND", "there is no such host"],
  [/EHOSTUNREACH|ENETUNREACH/, "NOT_FOUND", "the host cannot be reached"],
];

function explained(failure: Error & { code?: string }): never {
  const cause = CAUSES.find(([pattern]) => pattern.test(`${failure.code} ${failure.message}`));
  throw cause ? coded(cause[1], cause[2]) : coded("NOT_FOUND", failure.message);
}

/** It is optional, and has native code, so nothing else may depend on its loading. */
export async function loadSerialPort() {
  try {
    return (await import("serialport")).SerialPort;
  } catch (failure) {
    const [reason] = (failure as Error).message.split("\n");
    fail("UNSUPPORTED", `serial ports need a package: npm install serialport (${reason})`);
  }
}

async function openSerial(path: string, baudRate: number): Promise<Port> {
  // A dump that is named by mistake must not have requests written into it.
  const isFile = () => statSync(path, { throwIfNoEntry: false })?.isCharacterDevice() === false;
  if (process.platform !== "win32" && isFile()) fail("ARGUMENT", NOT_A_PORT);
  const SerialPort = await loadSerialPort();
  const stream = new SerialPort({ path, baudRate });
  await once(stream, "open").catch(explained);
  return { stream, close: () => new Promise((resolve) => stream.close(resolve)) };
}

async function openSocket(host: string, port: number): Promise<Port> {
  const stream = connect({ host, port, noDelay: true });
  await once(stream, "connect").catch(explained);
  return { stream, close: async () => stream.destroy() };
}

export function openPort(endpoint: Endpoint): Promise<Port> {
  return "path" in endpoint
    ? openSerial(endpoint.path, endpoint.baud)
    : openSocket(endpoint.host, endpoint.port);
}
