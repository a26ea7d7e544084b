import assert from "node:assert/strict";
import { openLog } from "spi-nor/log";
import { openSettings } from "spi-nor/settings";
import { otherSpelling } from "../../dist/lib/src/common/spelling.js";
import { readLog, readSettings, regionRig } from "../support/storage.js";

const bytesOf = (text, encoding) => new Uint8Array(Buffer.from(text, encoding));

describe("text that is not UTF-8", () => {
  it("reads as Latin-1, byte by byte", async () => {
    const log = await openLog((await regionRig("LE25S161", 2)).region);
    const texts = {
      "21 \xb0C": "21 °C",
      "caf\xe9 ok": "café ok",
      "\xb5\xce\xa9\xe2\x82\xac\xe9": "µΩ€é",
      "\xc0\x80\xf5\x80\x80\x80\xf4\x90\x80\x80": "\xc0\x80\xf5\x80\x80\x80\xf4\x90\x80\x80",
    };
    for (const text of Object.keys(texts)) await log.append(bytesOf(text, "latin1"));
    const records = await readLog(log, { as: "text" });
    assert.deepEqual(
      records.map(({ data }) => data),
      Object.values(texts),
    );
  });
});

describe("a key's other spelling", () => {
  it("swaps Latin-1 and UTF-8, and leaves other characters", () => {
    const [utf8, mixed] = [bytesOf("Tür €"), bytesOf("T\xfcr \xe2\x82\xac", "latin1")];
    assert.deepEqual([otherSpelling(utf8), otherSpelling(mixed)], [mixed, utf8]);
  });

  it("does not exist where it would be the same, another key, or too long", () => {
    for (const name of [
      bytesOf("abc"),
      bytesOf("€"),
      bytesOf("Ã©"),
      new Uint8Array(128).fill(0xe9),
    ])
      assert.equal(otherSpelling(name), undefined);
  });

  it("keeps keys apart that only look alike, and lets the largest change through", async () => {
    const settings = await openSettings((await regionRig("LE25S161", 4)).region);
    const entries = new Map([
      ["Ã©", "two"],
      ["é", "x".repeat(4051 - 6)],
    ]);
    for (const [key, value] of entries) await settings.set(key, value);
    assert.deepEqual(await readSettings(settings), entries);
  });
});
