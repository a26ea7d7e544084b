/** Stands in for fetch, mc/config, embedded:update and embedded:storage/flash, in one object. */

export const server = { manifest: undefined, image: undefined, requests: 0, failAt: Infinity };
export const installed = [];

export async function fetch(url, { headers }) {
  if (++server.requests === server.failAt) throw new Error("link lost");
  if (url.endsWith(".json")) return { status: 200, json: async () => server.manifest };
  const [first, last] = headers.range.slice("bytes=".length).split("-").map(Number);
  return { status: 206, arrayBuffer: async () => server.image.slice(first, last + 1).buffer };
}

export default {
  version: "1.0.0",
  server: "http://updates.example.com",
  open() {
    const bytes = [];
    return {
      write: (piece) => bytes.push(...piece),
      complete: () => installed.push(bytes),
      close() {},
    };
  },
};
