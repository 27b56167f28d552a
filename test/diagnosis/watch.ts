import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { expect, onTestFinished, vi } from "vitest";

/** Opens a frame log. Its entries gather in `entries`, without the prefix of their kinds. */
export async function watch(node, query, token = node.token) {
  const leaving = new AbortController();
  const headers = { authorization: `Bearer ${token}` };
  const reply = await fetch(node.url(`/api/v1/frames?${query}`), { headers, signal: leaving.signal });
  onTestFinished(() => leaving.abort());
  const entries = [];
  createInterface(Readable.fromWeb(reply.body))
    .on("error", () => {})
    .on("line", (line) => {
      const entry = line && JSON.parse(line);
      if (entry) entries.push({ ...entry, kind: entry.kind?.replace("ENTRY_KIND_", "") });
    });
  // Dispatchers answer in the order in which they are asked, so by then they all have the watch.
  await node.get("/api/v1/connections?pageSize=1");

  const until = async (kind, count = 1) => {
    await expect
      .poll(() => entries.filter((entry) => entry.kind === kind).length)
      .toBeGreaterThanOrEqual(count);
    return entries.findLast((entry) => entry.kind === kind);
  };
  return { status: reply.status, entries, until, leave: () => leaving.abort() };
}

/** Waits until there is one. */
export function disconnectsOf(node, query) {
  const list = async () => {
    const { disconnects } = await node.get(`/api/v1/disconnects?${query}`);
    expect(disconnects).not.toEqual([]);
    return disconnects;
  };
  return vi.waitFor(list, { timeout: 30_000, interval: 25 });
}
