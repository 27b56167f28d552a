import { randomUUID } from "node:crypto";
import {
  type Caller,
  checkPageSize,
  cutPage,
  Events,
  isScoped,
  readPageToken,
  ServiceError,
} from "@apnk/contracts";
import type { ConnectionsAsked } from "@apnk/contracts/bus";
import type {
  ConnectionState,
  ListConnectionsRequest,
  ListConnectionsResponse,
  ListDisconnectsRequest,
  ListDisconnectsResponse,
} from "@apnk/contracts/v1";
import { findDisconnects, findDispatchers } from "@apnk/runtime";
import type { Backend } from "../methods/method.ts";
import { readFilter } from "./filter.ts";

const ANSWER_TIMEOUT_MS = 3000;
/** A scoped caller's connections may be few among many, so they are sought in large steps. */
const SCOPED_STEP = 5000;

export async function listConnections(
  request: ListConnectionsRequest,
  caller: Caller,
  backend: Backend,
): Promise<ListConnectionsResponse> {
  const filter = await readFilter(request, caller, backend);
  const pageSize = checkPageSize(request.pageSize);
  const limit = isScoped(caller) ? SCOPED_STEP : pageSize + 1;
  let [afterId = ""] = readPageToken(request.pageToken, /^connection ([\w-]+)$/) ?? [];
  const found: ConnectionState[] = [];
  do {
    const step = await askDispatchers({ questionId: randomUUID(), filter, afterId, limit }, backend);
    found.push(...(await keepVisible(step, ({ unitId }) => unitId, caller, backend)));
    afterId = step[limit - 1]?.id ?? "";
  } while (afterId !== "" && found.length <= pageSize);
  const { rows: connections, nextPageToken } = cutPage(found, pageSize, ({ id }) => `connection ${id}`);
  return { connections, nextPageToken };
}

export async function listDisconnects(
  request: ListDisconnectsRequest,
  caller: Caller,
  backend: Backend,
): Promise<ListDisconnectsResponse> {
  const filter = await readFilter(request, caller, backend);
  const found = await findDisconnects(backend.redis, filter).catch(withoutRedis);
  return { disconnects: await keepVisible(found, (one) => one.connection?.unitId ?? "", caller, backend) };
}

function withoutRedis(cause: unknown): never {
  throw new ServiceError("UNAVAILABLE", "Redis is unreachable", { cause });
}

async function keepVisible<Item>(
  items: Item[],
  unitOf: (item: Item) => string,
  caller: Caller,
  { directory }: Backend,
): Promise<Item[]> {
  const visible = new Set(await directory.visibleTo(caller, items.map(unitOf)));
  return items.filter((item) => visible.has(unitOf(item)));
}

/** A list without one dispatcher's share would pass for the whole, so then there is none. */
async function askDispatchers(question: ConnectionsAsked, backend: Backend): Promise<ConnectionState[]> {
  let awaited = (await findDispatchers(backend.redis).catch(withoutRedis)).length;
  if (awaited === 0) throw new ServiceError("UNAVAILABLE", "no dispatcher is running");
  const connections: ConnectionState[] = [];
  await new Promise<void>((resolve, reject) => {
    const subscription = backend.subscribe(Events.connectionsListed, (part) => {
      if (part.questionId !== question.questionId) return;
      connections.push(...part.connections);
      if (!part.isLast || --awaited > 0) return;
      clearTimeout(timer);
      void subscription.stop();
      resolve();
    });
    const timer = setTimeout(() => {
      void subscription.stop();
      reject(new ServiceError("UNAVAILABLE", "a dispatcher did not list its connections"));
    }, ANSWER_TIMEOUT_MS);
    backend.publish(Events.connectionsAsked, question);
  });
  return connections.sort((left, right) => (left.id < right.id ? -1 : 1)).slice(0, question.limit);
}
