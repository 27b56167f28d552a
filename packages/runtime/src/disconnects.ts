import { type ConnectionFilter, passesFilter } from "@apnk/contracts";
import { Disconnect } from "@apnk/contracts/v1";
import type { Redis } from "ioredis";

// How recent connections ended. Anyone can claim any id, so only a login earns a list of one's own.

const KEPT_FOR_SECONDS = 7 * 86_400;
const KEPT_OF_EACH = 20;
const KEPT_OF_ALL = 2000;
const LOGGED_IN = "disconnects:logged-in";
const NOT_LOGGED_IN = "disconnects:not-logged-in";

function ownListOf({ unitId, peer }: Pick<ConnectionFilter, "unitId" | "peer">): string | undefined {
  if (unitId !== "") return `disconnects:unit:${unitId}`;
  return peer === undefined ? undefined : `disconnects:peer:${peer}`;
}

export async function saveDisconnects(redis: Redis, disconnects: Disconnect[]): Promise<void> {
  const lists = new Map<string, Buffer[]>();
  for (const disconnect of disconnects) {
    const { connection } = disconnect;
    const bytes = Buffer.from(Disconnect.encode(disconnect).finish());
    for (const key of connection?.loggedIn ? [LOGGED_IN, ownListOf(connection)] : [NOT_LOGGED_IN]) {
      if (key === undefined) continue;
      const list = lists.get(key) ?? [];
      list.push(bytes);
      lists.set(key, list);
    }
  }
  const writes = redis.multi();
  for (const [key, entries] of lists) {
    const kept = key === LOGGED_IN || key === NOT_LOGGED_IN ? KEPT_OF_ALL : KEPT_OF_EACH;
    writes.lpush(key, ...entries);
    writes.ltrim(key, 0, kept - 1);
    writes.expire(key, KEPT_FOR_SECONDS);
  }
  await writes.exec();
}

/** The latest first. */
export async function findDisconnects(redis: Redis, filter: ConnectionFilter): Promise<Disconnect[]> {
  const keys = [ownListOf(filter) ?? LOGGED_IN, NOT_LOGGED_IN];
  const lists = await Promise.all(keys.map((key) => redis.lrangeBuffer(key, 0, -1)));
  return lists
    .flat()
    .map((bytes) => Disconnect.decode(bytes))
    .filter(({ connection }) => connection && passesFilter(connection, filter))
    .sort((left, right) => Number(right.time) - Number(left.time));
}
