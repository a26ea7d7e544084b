import assert from "node:assert/strict";
import { MODELS } from "spi-nor/emulator";
import { Host, KiB, address3, bytes, filled, pattern } from "./host.js";

// Opcode, bytes after the address, address lanes, dummy clocks, data lanes.
const SINGLE = [
  [0x03, [], 1, 0, 1],
  [0x0b, [], 1, 8, 1],
];
const READS = {
  LE25S161: [...SINGLE, [0x3b, [], 1, 8, 2], [0xbb, [], 2, 4, 2]],
  LE25S80FD: [...SINGLE, [0x3b, [], 1, 8, 2], [0xbb, [], 2, 4, 2]],
  "TH25D-20LA": [...SINGLE, [0x3b, [], 1, 8, 2], [0xbb, [0], 2, 0, 2]],
  GPR25L1603E: [...SINGLE, [0xbb, [], 2, 4, 2], [0xeb, [0], 4, 4, 4]],
};
const ERASES = {
  LE25S161: { 0x20: 4 * KiB, 0xd7: 4 * KiB, 0xd8: 64 * KiB },
  LE25S80FD: { 0x20: 4 * KiB, 0xd7: 4 * KiB, 0xd8: 64 * KiB },
  "TH25D-20LA": { 0x81: 256, 0x20: 4 * KiB, 0x52: 32 * KiB, 0xd8: 64 * KiB },
  GPR25L1603E: { 0x20: 4 * KiB, 0xd8: 64 * KiB },
};
const QE = 0x40;

describe("emulator: the array", () => {
  for (const name of MODELS) {
    it(`${name} reads by every command, round the end and with high address bits ignored`, () => {
      const host = new Host(name, { image: bytes(3, 4), status: name === "GPR25L1603E" ? QE : 0 });
      host.chip.poke(host.chip.size - 2, bytes(1, 2));
      for (const [opcode, mode, ...shape] of READS[name]) {
        assert.deepEqual(host.askWide(opcode, [255, 255, 254, ...mode], ...shape, 4), [1, 2, 3, 4]);
      }
      assert.equal(host.chip.stats.reads, 4);
      host.breached();
    });

    it(`${name} erases exactly the unit that holds the address, and counts it`, () => {
      for (const [opcode, size] of Object.entries(ERASES[name])) {
        const host = new Host(name, { image: filled(192 * KiB, 0) });
        host.write(Number(opcode), ...address3(64 * KiB + size - 3));
        assert.deepEqual(host.chip.peek(64 * KiB - 1, size + 2), bytes(0, ...filled(size, 255), 0));
        const addresses = [64 * KiB - 1, 64 * KiB, 64 * KiB + size - 1, 128 * KiB];
        assert.deepEqual(
          addresses.map((it) => host.chip.eraseCount(it)),
          [0, 1, 1, 0],
        );
        host.breached();
      }
    });

    it(`${name} erases the chip by 60h and C7h`, () => {
      for (const opcode of [0x60, 0xc7]) {
        const host = new Host(name, { image: bytes(0) });
        host.chip.poke(host.chip.size - 1, bytes(0));
        host.write(opcode);
        assert.deepEqual(host.read(host.chip.size - 1, 2), [255, 255]);
      }
    });

    it(`${name} wraps a program in its page, and keeps the last 256 bytes`, () => {
      const host = new Host(name);
      host.write(0x02, 0, 1, 255, 1, 2);
      assert.deepEqual([...host.read(0x100, 2), ...host.read(0x1ff, 2)], [2, 255, 1, 255]);
      host.write(0x02, 0, 4, 0, 0, 0, ...pattern(256));
      assert.deepEqual(host.read(0x400, 256), [...pattern(256).slice(254), ...pattern(254)]);
      host.breached();
    });

    it(`${name} writes only while enabled, and shows WEL until it is done`, () => {
      const host = new Host(name);
      host.send(0x06);
      assert.equal(host.status(), 2);
      host.send(0x04);
      for (const frame of [[0x02, 0, 0, 0, 0], [0x20, 0, 0, 0], [0xc7], [0x01, 0x04]]) {
        host.send(...frame);
        host.breached("write-disabled");
      }
      host.start(0x02, 0, 0, 0, 0);
      assert.equal(host.status(), 3);
      host.finish();
      assert.equal(host.status(), 0);
    });

    it(`${name} ignores commands while busy`, () => {
      const host = new Host(name, { image: bytes(0) });
      host.start(0x20, 1, 0, 0);
      assert.deepEqual(host.read(0, 1), [255]);
      for (const opcode of [0x9f, 0x06, 0x04, 0xb9]) host.send(opcode);
      host.breached("busy", "busy", "busy", "busy", "busy");
      assert.deepEqual(host.ask([0xab, 0, 0, 0], 1), [255]);
      host.send(0xff, 0xff);
      host.finish();
      assert.equal(host.chip.state, "standby");
      host.breached();
    });

    it(`${name} only clears bits when a byte is programmed again`, () => {
      const host = new Host(name, { image: bytes(255, 0x0f) });
      host.write(0x02, 0, 0, 0, 0x55, 0x55);
      assert.deepEqual(host.read(0, 2), [0x55, 0x05]);
      host.breached(...(name === "LE25S161" ? ["programmed-twice"] : []));
    });
  }

  it("programs by 0Ah, A2h and 38h", () => {
    const programs = [
      ["LE25S161", 0, 0x0a, 1, 1],
      ["TH25D-20LA", 0, 0xa2, 1, 2],
      ["GPR25L1603E", QE, 0x38, 4, 4],
    ];
    for (const [name, status, opcode, addressLanes, dataLanes] of programs) {
      const host = new Host(name, { status });
      const [address, send] = [bytes(0, 1, 2), bytes(0x12, 0xed)];
      host.send(0x06);
      host.bus.transferWide({ opcode, address, addressLanes, dummyClocks: 0, dataLanes, send });
      host.finish();
      assert.deepEqual(host.chip.peek(0x102, 2), send);
      host.breached();
    }
  });

  it("refuses quad commands without QE", () => {
    const host = new Host("GPR25L1603E", { image: bytes(0) });
    assert.deepEqual(host.askWide(0xeb, [0, 0, 0, 0], 4, 4, 4, 1), [255]);
    host.start(0x38);
    host.breached("quad-disabled", "quad-disabled");
  });

  const continuous = [
    { name: "TH25D-20LA", status: 0, opcode: 0xbb, shape: [2, 0, 2], stay: [0x20, 0xa5, 0xef] },
    {
      name: "GPR25L1603E",
      status: QE,
      opcode: 0xeb,
      shape: [4, 4, 4],
      stay: [0xa5, 0x5a, 0xf0, 15],
    },
  ];
  for (const { name, status, opcode, shape, stay } of continuous) {
    const enter = (options) => {
      const host = new Host(name, { status, image: bytes(1, 2), ...options });
      host.askWide(opcode, [0, 0, 0, stay[0]], ...shape, 1);
      return host;
    };

    it(`${name} reads continuously for as long as the mode byte says`, () => {
      for (const leave of [0xff, 0x00, 0x55]) {
        const host = enter();
        for (const mode of [...stay, leave]) {
          assert.equal(host.chip.continuousRead, true);
          assert.deepEqual(host.askWide(undefined, [0, 0, 1, mode], ...shape, 1), [2]);
        }
        assert.equal(host.chip.continuousRead, false);
        assert.deepEqual(host.chip.stats.opcodes, { [opcode]: stay.length + 2 });
        host.breached();
      }
    });

    it(`${name} leaves continuous read on FFh, whatever the idle lanes show`, () => {
      for (const floating of [0, 1]) {
        const host = enter({ floating });
        host.send(0xff);
        assert.equal(host.chip.continuousRead, name === "TH25D-20LA");
        host.send(0xff, 0xff);
        assert.equal(host.status(), status);
        host.breached();
      }
    });

    it(`${name} takes any other opcode in continuous read for an address`, () => {
      const host = enter();
      host.send(0x06);
      assert.equal(host.chip.status, status);
      host.breached("floating-input");
    });
  }
});
