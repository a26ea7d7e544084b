/** The other end of rig.js. */

import { once } from "node:events";
import { createServer } from "node:net";
import { parentPort, workerData } from "node:worker_threads";
import { EmulatedChip, genericModel } from "spi-nor/emulator";
import { sfdpOf } from "../cli/dumps.js";
import { Line } from "./line.js";

const DENSITY_FIELD = 4;

/** The LE25S161's table, with another size. */
function modelOfSize(size) {
  const sfdp = sfdpOf("LE25S161");
  sfdp.writeUint32LE(8 * size - 1, sfdp.readUint16LE(12) + DENSITY_FIELD);
  return genericModel({ jedecId: [0x5e, 0x40, Math.log2(size)], sfdp });
}

const { kind, options } = workerData;
const model = options.size ? modelOfSize(options.size) : (options.model ?? "GPR25L1603E");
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
