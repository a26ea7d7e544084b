import { fetch } from "fetch";

const PIECE = 4096;

async function get(url, status, headers = {}) {
  const response = await fetch(url, { headers });
  if (response.status !== status) throw new Error(`${url} answered ${response.status}`);
  return response;
}

export async function fetchManifest(url) {
  return (await get(url, 200)).json();
}

/** Stages the image at `url`. After a lost link or a power cut, calling it again resumes. */
export async function download(updates, manifest, url) {
  for (let offset = await updates.begin(manifest); offset < manifest.size; offset += PIECE) {
    const last = Math.min(offset + PIECE, manifest.size) - 1;
    const response = await get(url, 206, { range: `bytes=${offset}-${last}` });
    await updates.write(await response.arrayBuffer(), offset);
  }
  await updates.finish();
}
