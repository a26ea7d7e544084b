import assert from "node:assert/strict";
import { openFlash } from "spi-nor";
import "../../examples/self-test.js";
import { CHIPS, emulate } from "../support/rig.js";

const ADDRESSED = [0x02, 0x03, 0x0b, 0x20, 0xd7];

/** A chip of 2 MiB by its ID, which ignores the address bits from `realSize` up. */
async function chipOf(realSize) {
  const chip = emulate("LE25S161");
  const inner = chip.bus();
  const transfer = (head, data, reply) => {
    if (ADDRESSED.includes(head[0])) head = head.with(1, head[1] & ((realSize - 1) >> 16));
    inner.transfer(head, data, reply);
  };
  const bus = { hz: inner.hz, transfer };
  return { chip, flash: await openFlash({ bus, clock: chip.clock, chips: CHIPS }) };
}

async function report(flash, address) {
  const lines = [];
  await globalThis.selfTest(flash, address, (line) => lines.push(line));
  return lines.join("\n");
}

describe("the self-test", () => {
  it("notices addresses that wrap, from either end of the chip", async () => {
    for (const realSize of [0x100000, 0x40000]) {
      for (const address of [0, 0x1ff000]) {
        const { flash } = await chipOf(realSize);
        const expected = `FAIL  size: .*wrap.* only ${realSize / 1024} KiB\n.*\n1 FAILED$`;
        assert.match(await report(flash, address), RegExp(expected));
      }
    }
  });

  it("changes only its sector, and is not misled by what an earlier test left elsewhere", async () => {
    const { chip, flash } = await chipOf(0x200000);
    const sectors = new Set();
    chip.onOperation = ({ kind, address }) => {
      sectors.add(address >> 12);
      if (kind === "erase") chip.poke(0xff000, left ?? chip.peek(0x1ff000, 4096));
    };
    let left;
    assert.match(await report(flash, 0x1ff000), /all passed$/);
    left = chip.peek(0xff000, 4096);
    assert.ok(left.subarray(768).some((byte) => byte !== 0xff));
    assert.match(await report(flash, 0x1ff000), /all passed$/);
    assert.deepEqual([...sectors], [0x1ff]);
  });
});
