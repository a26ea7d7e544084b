/** Stands in for the network and the ESP32's own flash. ../esp32-update has the SDK's real code for both. */

export const server = { manifest: undefined, image: undefined, requests: 0, failAt: Infinity };
export const installed = [];

export const Headers = Map;
export const bootOtherPartition = () => false;

export async function fetch(url, { headers }) {
  if (++server.requests === server.failAt) throw new Error("link lost");
  if (url.endsWith(".json")) return { status: 200, json: async () => server.manifest };
  const [first, last] = headers.get("range").slice("bytes=".length).split("-").map(Number);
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
      status: () => ({ size: 0x1f0000 }),
      close() {},
    };
  },
};
