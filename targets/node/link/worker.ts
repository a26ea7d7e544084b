/** The thread whose event loop runs while the link's is blocked. It passes messages both ways. */

import { fork } from "node:child_process";
import { workerData, type MessagePort } from "node:worker_threads";
import type { News, Order } from "./messages.js";

const { port, arrivals } = workerData as { port: MessagePort; arrivals: Int32Array };

function tell(news: News): void {
  port.postMessage(news);
  Atomics.add(arrivals, 0, 1);
  Atomics.notify(arrivals, 0);
}

const relay = fork(new URL("relay.js", import.meta.url), {
  // Ctrl-C goes to the whole process group.
  detached: true,
  execArgv: [],
  serialization: "advanced",
  stdio: ["ignore", "ignore", "ignore", "ipc"],
});
relay.on("message", tell);
relay.on("error", ({ message }) => tell({ kind: "failed", code: "CLOSED", reason: message }));
relay.on("exit", () => tell({ kind: "closed" }));
port.on("message", (order: Order) => relay.send(order, () => {}));
