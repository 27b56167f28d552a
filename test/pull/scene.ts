import { wire } from "@apnk/testkit";
import { onTestFinished } from "vitest";

/** A whole hour, three to four hours ago, in Unix seconds. */
export const START = (Math.floor(Date.now() / 3_600_000) - 3) * 3600;

export function fix(second: number, details: Partial<wire.Fix> = {}) {
  return wire.position({ time: START + second, ...details });
}

export function timeAt(second: number) {
  return new Date((START + second) * 1000).toISOString();
}

/** Such as "7@60": the unit, and the seconds from START. */
export function nameOf({ unitId, time }) {
  return `${unitId}@${Date.parse(time) / 1000 - START}`;
}

/** Every page of a list, where `ask` gives the reply for a page token. */
export async function pagesOf(ask) {
  const pages = [await ask("")];
  while (pages.at(-1).nextPageToken) pages.push(await ask(pages.at(-1).nextPageToken));
  return pages;
}

export function request(node, path, { token = node.token, ...options } = {}) {
  return fetch(node.url(`/api/v1/${path}`), { headers: { authorization: `Bearer ${token}` }, ...options });
}

/** A subscription over REST, whose updates gather in the list that it gives. */
export async function subscribe(node, query = "", token = node.token) {
  const ending = new AbortController();
  onTestFinished(() => ending.abort());
  const { body } = await request(node, `subscription?${query}`, { token, signal: ending.signal });
  const updates = [];
  async function read() {
    let rest = "";
    for await (const text of body.pipeThrough(new TextDecoderStream())) {
      const lines = (rest + text).split("\n");
      rest = lines.pop();
      updates.push(...lines.filter(Boolean).map((line) => JSON.parse(line)));
    }
  }
  read().catch(() => {});
  return updates;
}

export function namesIn(replies) {
  return replies.flatMap(({ positions }) => positions.map(nameOf));
}
