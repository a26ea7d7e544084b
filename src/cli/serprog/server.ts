import { once } from "node:events";
import { createServer, type AddressInfo, type Socket } from "node:net";
import type { EmulatedChip } from "../../emulator/index.js";
import { reasonOf } from "../failure.js";
import { Programmer } from "./programmer.js";

/** The protocol has no authentication, so it is never offered to the network. */
export const HOST = "127.0.0.1";
const MAX_CONNECTIONS = 16;

export interface ServeOptions {
  port: number;
  /** Ends the service. */
  signal: AbortSignal;
  onListening(port: number): void;
  /** A client has let go of the chip. A failure of this ends the service. */
  onRelease(): void;
}

/** A connection that breaks has simply ended. */
async function* chunksOf(socket: Socket): AsyncGenerator<Buffer> {
  try {
    yield* socket;
  } catch {
    return;
  }
}

async function converse(socket: Socket, programmer: Programmer): Promise<void> {
  for await (const chunk of chunksOf(socket)) {
    for (const reply of programmer.accept(chunk)) {
      // Waiting for each reply to leave keeps a client that never reads from filling the memory.
      const failure = await new Promise((resolve) => socket.write(reply, resolve));
      if (failure) return;
    }
    if (programmer.outOfStep) return;
  }
}

/** Serves the clients one after the other, as the chip has only one bus. */
export async function serve(chip: EmulatedChip, options: ServeOptions): Promise<void> {
  const { port, signal, onRelease } = options;
  const server = createServer({ noDelay: true, allowHalfOpen: true });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(port, HOST), "listening").catch((cause) => {
    throw new Error(`cannot listen on ${HOST}:${port}: ${reasonOf(cause)}`, { cause });
  });

  const sockets = new Set<Socket>();
  let turn = Promise.resolve();
  try {
    await new Promise((resolve, reject) => {
      signal.addEventListener("abort", resolve);
      if (signal.aborted) resolve(undefined);
      server.on("error", reject);
      server.on("connection", (socket) => {
        sockets.add(socket);
        socket.on("error", () => socket.destroy()).on("close", () => sockets.delete(socket));
        turn = turn
          .then(() => converse(socket, new Programmer(chip, onRelease)))
          .then(onRelease)
          .catch(reject)
          .finally(() => socket.destroy());
      });
      options.onListening((server.address() as AddressInfo).port);
    });
  } finally {
    server.close();
    for (const socket of sockets) socket.destroy();
    await turn;
  }
}
