import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createPublicKey, generateKeyPairSync, verify } from "node:crypto";
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { signedBytes } from "spi-nor/ota";
import { describeWith } from "../judges/tool.js";
import { imageOfSize } from "../support/mcuboot-image.js";
import { json, output, refused, scratch, spiNor } from "./command.js";
import { noise } from "./dumps.js";
import { hexDump, intelHex, rows, sRecords, uf2 } from "./forms.js";

const IMAGE = noise(1024);

function packer() {
  const file = scratch();
  const packing = (name, contents, ...options) => [
    ...["ota", "pack", file(name, contents), "-o", file("out.bin"), "--version", "1.2.0"],
    ...options,
  ];
  const signing = (key) => packing("a.bin", IMAGE, "--key", file("key", key));
  async function assertSigns(key, publicKey, form) {
    const manifest = await json(...signing(key));
    const hash = publicKey.asymmetricKeyType === "ed25519" ? null : "sha256";
    const signature = Buffer.from(manifest.signature, "hex");
    assert.ok(
      verify(hash, signedBytes(manifest), { key: publicKey, dsaEncoding: "ieee-p1363" }, signature),
      form,
    );
  }
  return { file, packing, signing, assertSigns };
}

describe("cli: the forms of firmware", () => {
  const { file, packing } = packer();
  const packed = () => readFileSync(file("out.bin"));

  for (const [write, ...names] of [
    [intelHex, "a.hex", "a.mcs"],
    [sRecords, "a.srec", "a.s19"],
    [uf2, "a.uf2"],
  ]) {
    it(`decodes ${names[0]}, whatever its name`, async () => {
      for (const name of [...names, "a.bin", "a.txt", "a"]) {
        assert.match(
          await output(...packing(name, write(IMAGE, 0x10004000))),
          /from address 0x10004000/,
        );
        assert.deepEqual(packed(), IMAGE, name);
      }
    });
  }

  for (const [what, reason, contents] of [
    [
      "ELF",
      /ELF file; convert it: objcopy -O binary/,
      Buffer.concat([Buffer.from("\x7fELF"), IMAGE]),
    ],
    ["a hex dump", /a hex dump; convert it: xxd -r FILE/, hexDump(IMAGE)],
    ["hex text", /hex text; convert it: xxd -r -p/, rows(IMAGE, 30, (row) => row.toString("hex"))],
    ["base64", /base64; convert it: base64 -d/, IMAGE.toString("base64")],
    [
      "an array",
      /an array; take the file/,
      `char a[] = {\n${rows(IMAGE, 12, (row) => `${row.join()},`)}};`,
    ],
    ["TI-TXT", /TI-TXT/, "@4400\n31 40 00 44\nq\n"],
    ["a web page", /a web page; download/, "<!DOCTYPE html>\n<title>firmware.bin</title>"],
    [
      "UF2 for two processors",
      /2 kinds of processor/,
      Buffer.concat([uf2(IMAGE), uf2(IMAGE, 0x1000, 7)]),
    ],
  ]) {
    it(`names ${what}, and does not offer to send it as it is`, async () => {
      for (const name of ["a.bin", "a.txt", "a"]) {
        await refused(reason, ...packing(name, contents));
        assert.doesNotMatch((await spiNor(packing(name, contents))).stderr, /--format/);
      }
      assert.equal(existsSync(file("out.bin")), false);
    });
  }

  it("offers --format bin only for what is not text", async () => {
    await refused(/give --format bin/, ...packing("a.fw", Buffer.of(0, 0x50, 0, 0x20, ...IMAGE)));
    await refused(/^(?!.*--format bin).*if it is a script/, ...packing("a.fw", "print(1);"));
    await refused(/TypeScript; compile it/, ...packing("a.ts", "let a: number;"));
    await refused(/no Intel HEX record/, ...packing("a.hex", "print(1);"));
    await refused(/it is not S-records/, ...packing("a.srec", IMAGE));
  });

  it("leaves an archive that is named .bin for the device to unpack", async () => {
    await refused(/gzip file; unpack it/, ...packing("a.gz", gzipSync(IMAGE)));
    await output(...packing("a.bin", gzipSync(IMAGE)));
    assert.deepEqual(packed(), gzipSync(IMAGE));
  });

  it("takes a filler of letters for what it is", async () => {
    await output(...packing("a.bin", "a".repeat(1024)));
    assert.equal(packed().toString(), "a".repeat(1024));
  });

  it("obeys --format bin, with a warning", async () => {
    const { stderr } = await spiNor(packing("a.hex", intelHex(IMAGE), "--format", "bin"));
    assert.match(stderr, /seems to be Intel HEX/);
    assert.equal(packed().toString(), intelHex(IMAGE));
  });

  it("warns when MCUboot's header has another version", async () => {
    const image = Buffer.from(imageOfSize(900));
    image.set([1, 2], 20);
    assert.equal((await spiNor(packing("a.bin", image))).stderr, "");
    image[21] = 3;
    assert.match((await spiNor(packing("a.bin", image))).stderr, /header says version 1\.3\.0/);
  });
});

describe("cli: the forms of a key", () => {
  const { signing, assertSigns } = packer();

  for (const [type, options, older] of [
    ["ed25519", {}, "pkcs8"],
    ["ec", { namedCurve: "P-256" }, "sec1"],
    ["rsa", { modulusLength: 2048 }, "pkcs1"],
  ]) {
    it(`signs with an ${type} key in each form`, async () => {
      const { privateKey, publicKey } = generateKeyPairSync(type, options);
      const pem = privateKey.export({ type: "pkcs8", format: "pem" });
      const der = privateKey.export({ type: "pkcs8", format: "der" });
      const jwk = privateKey.export({ format: "jwk" });
      for (const [form, key] of Object.entries({
        DER: der,
        "older DER": privateKey.export({ type: older, format: "der" }),
        "older PEM": privateKey.export({ type: older, format: "pem" }),
        "after its public half": publicKey.export({ type: "spki", format: "pem" }) + pem,
        "on one line": pem.replaceAll("\n", " "),
        "as a JSON string": JSON.stringify(pem),
        "PEM in base64": Buffer.from(pem).toString("base64"),
        "DER in base64": der.toString("base64"),
        "DER in hex": `${der.toString("hex")}\n`,
        JWK: JSON.stringify(jwk),
        "a set of one JWK": JSON.stringify({ keys: [jwk] }),
      })) {
        await assertSigns(key, publicKey, form);
      }
    });

    if (type === "rsa") continue;
    it(`says how to complete a bare ${type} key, without quoting it`, async () => {
      const { privateKey, publicKey } = generateKeyPairSync(type, options);
      const bare = Buffer.from(privateKey.export({ format: "jwk" }).d, "base64url");
      await refused(/a bare key/, ...signing(bare));
      const { stderr } = await spiNor(signing(bare.toString("hex")));
      assert.ok(!stderr.includes(bare.toString("hex")));
      const [, prefix] = RegExp(`(\\w+) for ${options.namedCurve ?? "Ed25519"}`).exec(stderr);
      await assertSigns(prefix + bare.toString("hex"), publicKey);
    });
  }

  it("names the keys that it cannot use", async () => {
    const { privateKey, publicKey } = generateKeyPairSync("ed25519");
    const locked = { type: "pkcs8", format: "der", cipher: "aes-128-cbc", passphrase: "open" };
    for (const [reason, key] of [
      [/SPI_NOR_PASSPHRASE/, privateKey.export(locked)],
      [/a public key/, publicKey.export({ type: "spki", format: "der" })],
      [/a public key/, JSON.stringify(publicKey.export({ format: "jwk" }))],
      [/a public key/, "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5 a@b\n"],
      [/cut short/, privateKey.export({ type: "pkcs8", format: "pem" }).slice(0, 60)],
      [/puttygen/, "PuTTY-User-Key-File-3: ssh-ed25519\n"],
      [/PGP key/, "-----BEGIN PGP PRIVATE KEY BLOCK-----\n"],
      [/not a private key in PEM, DER/, noise(100)],
      [/not a whole JWK/, '{"kty":"OKP"}'],
      [/is empty/, ""],
    ]) {
      await refused(reason, ...signing(key));
    }
  });
});

describeWith("ssh-keygen", (path) => {
  const { file, signing, assertSigns } = packer();
  const run = (...args) => execFileSync(path, ["-q", ...args], { encoding: "utf8" });

  for (const [type, bits] of [
    ["ed25519", 256],
    ["ecdsa", 256],
    ["ecdsa", 521],
    ["rsa", 2048],
  ]) {
    it(`makes ${type} keys of ${bits} bits that sign`, async () => {
      run("-t", type, "-b", `${bits}`, "-N", "", "-f", file("id"));
      // ssh-keygen exports no Ed25519 key, whose bytes end the line of its public half.
      const x = Buffer.from(readFileSync(file("id.pub"), "utf8").split(" ")[1], "base64").subarray(
        -32,
      );
      const publicKey = createPublicKey(
        type === "ed25519"
          ? { key: { kty: "OKP", crv: "Ed25519", x: x.toString("base64url") }, format: "jwk" }
          : run("-e", "-m", "PKCS8", "-f", file("id.pub")),
      );
      await assertSigns(readFileSync(file("id")), publicKey);
    });
  }

  it("unlocks a key as the message says", async () => {
    run("-t", "ed25519", "-a", "1", "-N", "sesame", "-f", file("id"));
    await refused(/ssh-keygen -p -N "" -f COPY/, ...signing(readFileSync(file("id"))));
    copyFileSync(file("id"), file("copy"));
    run("-p", "-P", "sesame", "-N", "", "-f", file("copy"));
    await output(...signing(readFileSync(file("copy"))));
  });
});

describeWith("openssl", (path) => {
  const { file, signing, assertSigns } = packer();
  const run = (line) => execFileSync(path, line.split(" "), { cwd: file("."), stdio: "pipe" });

  it("makes keys that sign, also out of PKCS #12 as the message says", async () => {
    const pem = run("ecparam -name prime256v1 -genkey");
    await assertSigns(pem, createPublicKey(pem));
    const bundle = run("pkcs12 -export -nocerts -inkey key -passout pass:a");
    await refused(/openssl pkcs12 -in FILE -nocerts/, ...signing(bundle));
    await assertSigns(run("pkcs12 -in key -nocerts -passin pass:a -nodes"), createPublicKey(pem));
  });
});
