import assert from "node:assert/strict";
import { findBuilt, skipFor } from "./built.js";
import { Esp32, examplePartitions, exampleScript, firmware, Server } from "./esp32-update/board.js";

/** A Moddable Two's firmware can be this large, which is more than either of two slots would hold. */
const LARGE = 1_364_320;
const FIRST = firmware("1.0.0", 9000);
const SECOND = firmware("2.0.0", 30001);

describe("the update example on an ESP32", function () {
  this.timeout(300e3);
  const server = new Server();
  let setup;
  let board;

  before(async function () {
    if (!process.env.MODDABLE) skipFor(this, "MODDABLE is not set");
    setup = { server, partitions: await examplePartitions() };
    await server.listen();
  });
  after(() => server.close());

  it("has two OTA partitions that take a large image", () => {
    const { ota_0, ota_1, otadata } = setup.partitions;
    assert.ok(otadata && ota_0 >= LARGE && ota_1 >= LARGE);
  });

  describe("over the SDK's own update and fetch code", () => {
    before(async function () {
      const { path, absent } = findBuilt("SPI_NOR_ESP32_UPDATE", "esp32-update", "");
      if (absent) skipFor(this, absent);
      Object.assign(setup, { program: path, script: await exampleScript() });
    });
    beforeEach(() => {
      board = new Esp32(setup, FIRST);
      server.mishap = () => false;
      server.publish(SECOND, "2.0.0");
    });
    afterEach(() => board.remove());

    const assertRuns = (image) =>
      assert.ok(board.firmware.equals(image), "the wrong firmware boots");

    it("installs 1,364,320 bytes by way of a 2 MiB chip", async () => {
      const large = firmware("2.0.0", LARGE);
      server.publish(large, "2.0.0");
      assert.equal(await board.start(), "restart to run 2.0.0");
      assertRuns(large);
    });

    it("keeps firmware that confirms itself, however its version is spelled, and takes the next", async () => {
      server.publish(SECOND, "v2.0");
      assert.equal(await board.start(), "restart to run v2.0");
      assert.equal(await board.start(), "up to date");
      server.publish(undefined);
      for (let i = 0; i < 4; i++) assert.match(await board.start(), /answered 503/);
      server.publish(FIRST, "1.0.0");
      assert.equal(await board.start(), "1.0.0 is older than 2.0.0");
      const third = firmware("3.0.0", 5000);
      server.publish(third, "3.0.0");
      assert.equal(await board.start(), "restart to run 3.0.0");
      assertRuns(third);
    });

    it("goes on after a power cut in the download, and after one in the installation", async () => {
      assert.equal(await board.start({ cutAtProgram: 70 }), "power cut");
      assert.equal(await board.start({ cutAtInstalled: 10000 }), "power cut");
      assert.equal(server.offsets[0], 12288);
      assertRuns(FIRST);
      assert.equal(await board.start(), "restart to run 2.0.0");
      assert.deepEqual(server.offsets, []);
      assertRuns(SECOND);
    });

    it("goes on after an answer that is cut short, and gives up on one that never comes", async () => {
      server.mishap = (offset, bytes, response) => {
        if (offset === 4096) response.write(bytes.subarray(0, 1000), () => response.socket.end());
        return offset === 4096 || offset > 12288;
      };
      assert.match(await board.start({ patience: 2000 }), /did not answer/);
      server.mishap = () => false;
      assert.equal(await board.start(), "restart to run 2.0.0");
      assertRuns(SECOND);
    });

    it("goes back to the other partition after a failed trial, and does not try that image again", async () => {
      await board.start();
      server.publish(undefined);
      for (let i = 0; i < 3; i++) assert.match(await board.start(), /answered 503/);
      assert.equal(await board.start(), "restart to run the firmware before this");
      assertRuns(FIRST);
      server.publish(SECOND, "2.0.0");
      assert.equal(await board.start(), "up to date");
    });

    it("fetches an image anew that was damaged on the flash before it was installed", async () => {
      await board.start({ cutAtInstalled: 1 });
      board.write("chip", board.read("chip").fill(0, 100, 110));
      assert.equal(await board.start(), "restart to run 2.0.0");
      assertRuns(SECOND);
    });

    it("boots nothing that is not firmware, and downloads nothing that is too large", async () => {
      server.publish(Buffer.from(SECOND).fill(0, 100, 110), "2.0.0");
      assert.match(await board.start(), /end failed/);
      assertRuns(FIRST);
      board.remove();
      board = new Esp32({ ...setup, partitions: { ...setup.partitions, ota_1: 28672 } }, FIRST);
      assert.equal(await board.start(), "2.0.0 is larger than 28672 bytes");
      assert.deepEqual(server.offsets, []);
    });
  });
});
