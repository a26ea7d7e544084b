import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { json, scratch } from "../cli/command.js";
import { emulate } from "../support/rig.js";
import { runPico } from "./pico/board.js";
import { needFirmware } from "./pico/firmware.js";

const PLACE = { at: 0x10000, size: 1024, copyTo: 0x8001 };
const ORDER = "ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551";

const keyPair = (namedCurve) => generateKeyPairSync("ec", { namedCurve });
const spki = (key, format) => key.export({ type: "spki", format });

describe("the P-256 verifier on an emulated Pico", () => {
  const file = scratch();

  it("takes what `ota pack` signed, and nothing else", async function () {
    this.timeout(600_000);
    const firmware = needFirmware(this, "test/engines/moddable/verify");
    const { publicKey, privateKey } = keyPair("P-256");
    const privatePem = privateKey.export({ type: "pkcs8", format: "pem" });
    const flags = ["--version", "2.0.0", "--key", file("key.pem", privatePem), "-o", file("out")];
    const signed = await json("ota", "pack", file("app.bin", "firmware"), ...flags);
    const pem = spki(publicKey, "pem");
    const der = spki(publicKey, "der").toString("hex");
    const r = signed.signature.slice(0, 64);
    const altered = (hex) => hex.slice(0, -1) + (hex.endsWith("0") ? "1" : "0");
    const unsigned = { signature: undefined };

    const cases = [
      ["good", "accepted", pem],
      ["an altered manifest", "SIGNATURE", pem, { version: "2.0.1" }],
      ["no signature", "SIGNATURE", pem, unsigned],
      ["a short signature", "SIGNATURE", pem, { signature: r }],
      ["r and s of 0", "SIGNATURE", pem, { signature: "0".repeat(128) }],
      ["s out of range", "SIGNATURE", pem, { signature: r + ORDER }],
      // These keys are taken: the point is found, and is on the curve.
      ["DER", "SIGNATURE", { bytes: der }, unsigned],
      [
        "a PEM file",
        "SIGNATURE",
        { bytes: Buffer.from(pem.replaceAll("\n", "\r\n")).toString("hex") },
        unsigned,
      ],
      ["a resource", "SIGNATURE", { resource: "public.pem" }, unsigned],
      ["a point in hex", "SIGNATURE", der.slice(-130), unsigned],
      ["a damaged key", "ARGUMENT", altered(der)],
      ["a private key", "ARGUMENT", privatePem],
      ["another curve", "ARGUMENT", spki(keyPair("secp256k1").publicKey, "pem")],
      ["a file's name", "ARGUMENT", "public.pem"],
      ["no key", "ARGUMENT", undefined],
    ];
    const chip = emulate("LE25S161");
    cases.forEach(([name, , key, change], i) => {
      const text = JSON.stringify({ name, key, manifest: { ...signed, ...change } });
      chip.poke(PLACE.at + i * PLACE.size, Buffer.from(text.padEnd(PLACE.size)));
    });

    const run = runPico(firmware, { chip, argument: { ...PLACE, count: cases.length } });
    assert.deepEqual(
      [run.ended, run.lines],
      ["done", cases.map(([name, verdict]) => `${name}: ${verdict}`)],
    );
    // A resource also counts as data for the driver.
    const resource = readFileSync(new URL("moddable/verify/public.pem", import.meta.url));
    assert.deepEqual(Buffer.from(chip.peek(PLACE.copyTo, resource.length)), resource);
  });
});
