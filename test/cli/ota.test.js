import assert from "node:assert/strict";
import { generateKeyPairSync, subtle } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { openMcuboot } from "spi-nor/mcuboot";
import { sha256 } from "spi-nor/node";
import { openUpdates } from "spi-nor/ota";
import { imageOfSize } from "../support/mcuboot-image.js";
import { json, output, refused, savedForms, scratch } from "./command.js";
import { device, HASHES, noise, SECTOR, sendImage } from "./dumps.js";

function record(type, offset, ...data) {
  const bytes = [data.length, offset >> 8, offset & 0xff, type, ...data];
  const checksum = -bytes.reduce((sum, byte) => sum + byte) & 0xff;
  return `:${Buffer.from([...bytes, checksum]).toString("hex")}\n`.toUpperCase();
}
const END = record(1, 0);
const at = (high) => record(4, 0, high >> 8, high & 0xff);
const pemOf = (key, options) => key.export({ type: "pkcs8", format: "pem", ...options });

describe("cli: ota pack", () => {
  const file = scratch();
  const packing = (name, contents, ...options) => [
    ...["ota", "pack", file(name, contents), "-o", file("out.bin")],
    ...["--version", "1.2.0", ...options],
  ];
  const packed = () => readFileSync(file("out.bin"));
  const manifest = () => JSON.parse(readFileSync(file("out.bin.json"), "utf8"));

  it("prints the public half of a P-256 key", async () => {
    const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const point = publicKey.export({ type: "spki", format: "der" }).subarray(-65).toString("hex");
    const printed = await output(
      ...packing("a.bin", "x", "--key", file("key.pem", pemOf(privateKey))),
    );
    assert.match(printed, RegExp(`^public key +${point}$`, "m"));
  });

  async function stage(options) {
    const updates = await openUpdates((await device()).region(0, 6), options);
    await updates.begin(manifest());
    await updates.write(packed());
    await updates.finish();
    return updates.status().state;
  }

  for (const size of [1, 1024, 5000]) {
    it(`packs ${size} bytes for devices with and without a streaming hash`, async () => {
      assert.deepEqual(await json(...packing("a.BIN", noise(size))), manifest());
      assert.deepEqual(packed(), noise(size));
      assert.deepEqual(Object.keys(manifest()), ["version", "size", "chain", "sha256"]);
      assert.equal(await stage({ sha256 }), "staged");
      assert.equal(await stage(HASHES), "staged");
    });
  }

  // WebCrypto takes exactly the encodings that the reference page promises.
  for (const [type, options, algorithm, length] of [
    ["ed25519", {}, { name: "Ed25519" }, 64],
    ["ec", { namedCurve: "P-256" }, { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" }, 64],
    ["rsa", { modulusLength: 2048 }, { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" }, 256],
  ]) {
    it(`signs with ${algorithm.name}, however the key was saved`, async () => {
      const { privateKey, publicKey } = generateKeyPairSync(type, options);
      const spki = publicKey.export({ type: "spki", format: "der" });
      const key = await subtle.importKey("spki", spki, algorithm, false, ["verify"]);
      const verify = (message, signature) => subtle.verify(algorithm, key, signature, message);
      for (const [form, pem] of Object.entries(savedForms(pemOf(privateKey)))) {
        await output(...packing("a.bin", noise(100), "--key", file("key.pem", pem)));
        assert.equal(manifest().signature.length, 2 * length, form);
        assert.equal(await stage({ sha256, verify }), "staged", form);
      }
      const { chain, sha256: digest, signature } = manifest();
      const message = Buffer.from(`spi-nor-ota-1\n1.2.0\n100\n${chain}\n${digest}\n`);
      assert.equal(await verify(message, Buffer.from(signature, "hex")), true);
    });
  }

  for (const type of ["pkcs8", "sec1"]) {
    it(`unlocks an encrypted ${type} key from the environment`, async () => {
      const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
      const pem = pemOf(privateKey, { type, cipher: "aes-128-cbc", passphrase: "open" });
      const command = packing("a.bin", "x", "--key", file("key.pem", pem));
      await refused(/put its passphrase in SPI_NOR_PASSPHRASE/, ...command);
      process.env.SPI_NOR_PASSPHRASE = "open";
      const signed = await json(...command).finally(() => delete process.env.SPI_NOR_PASSPHRASE);
      assert.equal(signed.signature.length, 128);
    });
  }

  it("refuses keys that cannot sign, or not safely", async () => {
    const { publicKey } = generateKeyPairSync("ed25519");
    for (const [reason, pem] of [
      [/not a private key/, pemOf(publicKey, { type: "spki" })],
      [/the key is x25519/, pemOf(generateKeyPairSync("x25519").privateKey)],
      [/2048 bits/, pemOf(generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey)],
    ]) {
      await refused(reason, ...packing("a.bin", "x", "--key", file("key.pem", pem)));
    }
  });

  for (const high of [0x0800, 0x9000]) {
    it(`reads Intel HEX at ${high.toString(16)}0000h as editors save it`, async () => {
      const text = at(high) + record(0, 0x14, 0xcd) + record(0, 0x10, 0xab, 0x01) + END;
      const forms = { ...savedForms(text), lower: text.toLowerCase(), DOS: `${text}\x1a` };
      for (const [form, contents] of Object.entries(forms)) {
        const report = await output(...packing("a.hex", contents));
        assert.ok(report.includes(`from address 0x${high.toString(16)}0010`), form);
        assert.equal(packed().toString("hex"), "ab01ffffcd", form);
      }
    });
  }

  it("makes plain UTF-8 of a script, unless told that it is binary", async () => {
    const script = 'print("é");\r\n';
    for (const contents of [`\ufeff${script}`, Buffer.from(`\ufeff${script}`, "utf16le")]) {
      await output(...packing("a.js", contents));
      assert.equal(packed().toString(), script);
      await output(...packing("a.js", contents, "--format", "bin"));
      assert.deepEqual(packed(), Buffer.from(contents));
    }
  });

  const byte = record(0, 0, 1);
  for (const [what, reason, ...input] of [
    ["a huge gap", /past the limit of 16 MiB/, "a.hex", byte + at(0x7000) + byte + END],
    ["a gap across 2 GiB", /both sides/, "a.hex", byte + at(0x8000) + byte + END],
    ["a wrong checksum", /Checksum failed/, "a.hex", `:0100000001FF\n${END}`],
    ["HEX that is cut short", /No EOF/, "a.hex", byte],
    ["HEX with a stray line", /line 3 is not/, "a.hex", `${byte}\nhello\n${END}`],
    ["HEX that overlaps", /Overlapping/, "a.hex", record(0, 0, 1, 2) + record(0, 1, 3) + END],
    ["HEX without data", /no data/, "a.hex", END],
    ["an empty HEX file", /is empty/, "a.hex", "\n"],
    ["an empty image", /is empty/, "a.bin", ""],
    ["an unknown kind of file", /give --format/, "a.elf", "x"],
    ["a version of two lines", /printable ASCII/, "a.bin", "x", "--version", "1\n2"],
  ]) {
    it(`refuses ${what}, and writes nothing`, async () => {
      await refused(reason, ...packing(...input));
      assert.equal(existsSync(file("out.bin")), false);
    });
  }
});

describe("cli: ota inspect", () => {
  const file = scratch();
  const inspect = async (dump) => (await json("ota", "inspect", file("a", dump))).regions[0];
  const summary = ({ state, slots }) => [
    state,
    ...slots.map(({ role, manifest, digest }) =>
      [role, manifest?.version, digest].join(" ").trim(),
    ),
  ];

  it("follows two images through their states, and finds a damaged one", async () => {
    const { region, dump } = await device();
    const updates = await openUpdates(region(1, 18), HASHES);
    const now = async () => summary(await inspect(dump(19)));
    assert.deepEqual(await now(), ["empty", "empty", "empty"]);
    await sendImage(updates, "1", noise(5000));
    await updates.boot();
    assert.deepEqual(await now(), ["trial", "candidate 1 matches", "empty"]);
    await updates.confirm();
    await sendImage(updates, "2", noise(30000, 2), 20000);
    assert.deepEqual(await now(), ["receiving", "confirmed 1 matches", "candidate 2 incomplete"]);
    await sendImage(updates, "3", noise(5000, 3));
    await updates.rollback();

    const bytes = dump(19);
    bytes[SECTOR + 4999] ^= 1;
    const report = await inspect(bytes);
    assert.deepEqual(summary(report), ["rolledBack", "confirmed 1 differs", "candidate 3 matches"]);
    assert.equal(report.slots[1].offset, bytes.indexOf(noise(5000, 3)));
    assert.match(
      await output("ota", "inspect", file("a")),
      /problem: the confirmed image does not/,
    );
  });

  it("shows MCUboot's slot and trailer", async () => {
    const body = Buffer.alloc(32 + 100);
    body.writeUint32LE(0x96f3b83d);
    body.writeUint16LE(32, 8);
    body.writeUint32LE(100, 12);
    const image = Buffer.concat([body, Buffer.from("0769280010002000", "hex"), sha256(body)]);
    const { region, dump } = await device();
    await sendImage(await openMcuboot(region(2, 6), HASHES), "1", image);

    const staged = await inspect(dump(8));
    assert.deepEqual([...summary(staged), staged.trailer], ["staged", "candidate 1 matches", true]);
    const swapped = await inspect(dump(8).fill(0xff, 2 * SECTOR, 6 * SECTOR));
    assert.match(swapped.problems[0], /MCUboot may have swapped it out/);
  });

  it("finds an image that was staged for a swap using offset", async () => {
    const { region, dump } = await device();
    await sendImage(
      await openMcuboot(region(2, 6), { ...HASHES, mode: "offset" }),
      "1",
      imageOfSize(900),
    );
    const { slots, problems } = await inspect(dump(8));
    assert.deepEqual(
      [slots[0].digest, slots[0].imageOffset, problems],
      ["matches", 3 * SECTOR, []],
    );
  });
});
