import assert from "node:assert/strict";
import * as fs from "node:fs";
import { connect } from "node:net";
import fc from "fast-check";
import { emulators, refused, scratch } from "./command.js";
import { noise } from "./dumps.js";

const SIZE = 256 * 1024;
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

function spi(bytes, receives = 0) {
  const request = Buffer.concat([hex("13 000000 000000"), hex(bytes)]);
  request.writeUintLE(request.length - 7, 1, 3);
  request.writeUintLE(receives, 4, 3);
  return request;
}

/** Sends everything, and gives as hex all that comes back until the server closes. */
async function exchange({ host, port }, ...requests) {
  const socket = connect(port, host).end(Buffer.concat(requests));
  return Buffer.concat(await socket.toArray()).toString("hex");
}

/** Leaves the connection open once `length` bytes of replies have come. */
async function hold({ host, port }, length, ...requests) {
  const socket = connect(port, host).on("error", () => {});
  socket.write(Buffer.concat(requests));
  let received = 0;
  await new Promise((resolve) =>
    socket.on("data", (chunk) => (received += chunk.length) >= length && resolve()),
  );
  return socket.pause();
}

describe("cli: emulate", () => {
  const file = scratch();
  const emulate = emulators();
  const small = () => emulate("--chip", "th25d20la", "--image", file("chip.bin"));
  const image = () => fs.readFileSync(file("chip.bin"));
  const PROGRAM = [spi("06"), spi("02 000000 1234")];

  it("answers on the loopback address, however the requests are split", async () => {
    const server = await emulate("--chip", "le25s161");
    assert.deepEqual([server.host, server.chip], ["127.0.0.1", "LE25S161"]);
    assert.equal(await exchange(server, hex("00 10 01 05")), "06" + "1506" + "060100" + "0608");
    const request = spi("9f", 3);
    for (let cut = 1; cut < request.length; cut++) {
      const socket = await hold(server, 1, hex("00"), request.subarray(0, cut));
      const reply = await socket.end(request.subarray(cut)).toArray();
      assert.equal(Buffer.concat(reply).toString("hex"), "06621615");
    }
  });

  it("keeps the chip strict: busy until the client has waited, and breaches reported", async () => {
    const server = await emulate("--chip", "GPR25L1603E");
    const wait15s = hex("0e c0e1e400 0f");
    const replies = await exchange(
      server,
      spi("06"),
      spi("c7"),
      spi("05", 1),
      wait15s,
      spi("05", 1),
    );
    assert.equal(replies, "0606" + "0603" + "0606" + "0600");
    assert.equal(await exchange(server, spi("02 000000 00"), spi("03 000000", 1)), "06" + "06ff");
    assert.match((await server.stop()).stderr, /^spi-nor: datasheet breach, write-disabled: .*\n$/);
  });

  it("refuses bad requests, and serves the next client", async () => {
    const server = await small();
    assert.equal(await exchange(server, hex("12 01 14 00000000 00")), "151506");
    for (const request of ["13 ffffff 000000", "13 010000 010001 03", "7f"]) {
      assert.equal(await exchange(server, hex(request), ...PROGRAM), "15");
    }
    assert.equal(await exchange(server, spi("06"), spi("02 000000 1234").subarray(0, -1)), "06");
    (await hold(server, 1, ...Array(500).fill(spi("03 000000", 0x10000)))).resetAndDestroy();
    assert.equal(await exchange(server, spi("03 000000", 2)), "06ffff");
    assert.deepEqual(image(), Buffer.alloc(SIZE, 0xff));
  });

  it("outlives random requests", async () => {
    const server = await small();
    const bytes = fc.uint8Array({ maxLength: 8 });
    const request = fc.oneof(
      fc.tuple(fc.nat(0x16), bytes).map(([command, rest]) => Buffer.of(command, ...rest)),
      fc
        .tuple(bytes, fc.nat(300))
        .map(([sent, length]) => spi(Buffer.from(sent).toString("hex"), length)),
    );
    const property = fc.asyncProperty(fc.array(request), async (requests) => {
      assert.match(await exchange(server, hex("10"), ...requests), /^1506/);
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
    assert.equal((await server.stop()).status, 0);
  });

  it("serves its image, and leaves the file alone while nothing changes", async () => {
    const { ino } = fs.statSync(file("chip.bin", noise(SIZE)));
    const server = await small();
    assert.equal(await exchange(server, spi("03 000000", 8)), `06${noise(8).toString("hex")}`);
    assert.equal(fs.statSync(file("chip.bin")).ino, ino);
  });

  it("has saved by the time that it acknowledges the release of the pins", async () => {
    await hold(await small(), 3, ...PROGRAM, hex("15 00"));
    assert.equal(image().toString("hex", 0, 3), "1234ff");
  });

  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"]) {
    it(`leaves a whole image after ${signal} during a write`, async () => {
      const server = await small();
      await hold(server, 2, ...PROGRAM);
      const { status } = await server.stop(signal);
      const expected = Buffer.alloc(SIZE, 0xff);
      if (signal !== "SIGKILL") expected.set([0x12, 0x34]);
      assert.equal(status, signal === "SIGKILL" ? null : 0);
      assert.deepEqual(image(), expected);
      assert.deepEqual(fs.readdirSync(file(".")), ["chip.bin"]);
    });
  }

  it("stops with a message when it can no longer save", async () => {
    fs.mkdirSync(file("gone"));
    const server = await emulate("--chip", "th25d-20la", "--image", file("gone/chip.bin"));
    fs.rmSync(file("gone"), { recursive: true });
    await exchange(server, ...PROGRAM);
    const { status, stderr } = await server.ended;
    assert.equal(status, 1);
    assert.match(stderr, /^spi-nor: cannot write .*\n$/);
  });

  it("refuses an image of another size, and a port that is taken", async () => {
    const command = ["emulate", "--chip", "LE25S161", "--port"];
    await refused(/3 bytes, but the LE25S161 has/, ...command, "0", "--image", file("a", "abc"));
    await refused(/already in use/, ...command, String((await small()).port));
  });
});
