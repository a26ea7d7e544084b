import { fetch, Headers } from "fetch";
import Timer from "timer";

const PIECE = 4096;
const PATIENCE = 30_000;

/** The SDK's fetch never rejects. When the link is lost it gives a short body, or waits for ever. */
function inTime(promise, url) {
  return new Promise((resolve, reject) => {
    let timer = Timer.set(() => {
      timer = undefined;
      reject(new Error(`${url} did not answer`));
    }, PATIENCE);
    promise.then(resolve, reject).then(() => timer && Timer.clear(timer));
  });
}

async function get(url, status, headers) {
  const response = await inTime(fetch(url, { headers }), url);
  if (response.status !== status) throw new Error(`${url} answered ${response.status}`);
  return response;
}

export async function fetchManifest(url) {
  return inTime((await get(url, 200)).json(), url);
}

/** Stages the image at `url`. After a lost link or a power cut, calling it again resumes. */
export async function download(updates, manifest, url) {
  for (let offset = await updates.begin(manifest); offset < manifest.size;) {
    const last = Math.min(offset + PIECE, manifest.size) - 1;
    const response = await get(url, 206, new Headers([["range", `bytes=${offset}-${last}`]]));
    const piece = await inTime(response.arrayBuffer(), url);
    if (!piece.byteLength) throw new Error(`${url} sent nothing`);
    await updates.write(piece, offset);
    offset += piece.byteLength;
  }
  await updates.finish();
}
