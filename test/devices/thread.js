/** The other end of rig.js. */

import { once } from "node:events";
import { createServer } from "node:net";
import { parentPort, workerData } from "node:worker_threads";
import { EmulatedChip } from "spi-nor/emulator";
import { modelOf } from "../chips/parts.js";
import { Line } from "./line.js";

const { kind, options } = workerData;
const model = options.sfdp ? modelOf(...options.sfdp) : (options.model ?? "GPR25L1603E");
const chip = new EmulatedChip(model, options.emulator);
const line = new Line();
const { start } = await import(`./kinds/${kind}.js`);
const device = await start(chip, (bytes) => line.send(bytes), options);

const server = createServer({ noDelay: true }, (socket) => {
  line.socket = socket;
  device.connect?.();
  socket.on("error", () => {});
  socket.on("data", (bytes) => {
    line.toDevice += bytes.length;
    if (!socket.writableEnded) device.receive(bytes);
  });
});
await once(server.listen(0, "127.0.0.1"), "listening");
parentPort.postMessage(server.address().port);
parentPort.on("message", async ([action, argument]) =>
  parentPort.postMessage(await eval(action)({ chip, line, ...device }, argument)),
);
