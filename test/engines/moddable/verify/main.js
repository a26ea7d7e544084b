// Offers each manifest to `begin`, under its key. The test leaves them on the chip, as JSON.

import { argument, main, measure, wiring } from "pico";
import Resource from "Resource";
import { partition } from "spi-nor";
import { connect } from "spi-nor/moddable";
import { createSha256, sha256 } from "spi-nor/moddable/update";
import { p256Verifier } from "spi-nor/moddable/verify";
import { openUpdates } from "spi-nor/ota";

function inItsForm(key) {
  if (key?.resource) return new Resource(key.resource);
  return key?.bytes ? Uint8Array.fromHex(key.bytes).buffer : key;
}

async function offer(region, { name, key, manifest }) {
  const verify = p256Verifier(inItsForm(key));
  const updates = await openUpdates(region, { sha256, createSha256, verify });
  await measure(name, 1, () => updates.begin(manifest));
  return "accepted";
}

export default () =>
  main(async () => {
    const flash = await connect(wiring);
    const { at, count, size, copyTo } = argument();
    await flash.write(copyTo, new Resource("public.pem"));
    for (let i = 0; i < count; i++) {
      const given = JSON.parse(String.fromArrayBuffer(flash.readSync(at + i * size, size).buffer));
      const verdict = await offer(partition(flash, 0, 0x4000), given).catch((error) => error.code);
      trace(`${given.name}: ${verdict}\n`);
    }
  });
