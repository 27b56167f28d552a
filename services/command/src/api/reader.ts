import { type Caller, checkPageSize, cutPage, invalid, readPageToken, ServiceError } from "@apnk/contracts";
import type { ListChangesResponse } from "@apnk/contracts/bus";
import {
  type CommandBatch,
  CommandState,
  type ListCommandsRequest,
  type WatchCommandsRequest,
} from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import type { Entry, Kind } from "../queue/entry.ts";
import {
  countStates,
  type Filter,
  selectChanged,
  selectLatestVersion,
  selectNewest,
} from "../storage/reads.ts";
import type { Scope } from "./scope.ts";
import { stateNamed, toBatch, toCommand, toDriverMessage } from "./views.ts";

export const COMMAND_KINDS: readonly Kind[] = ["command", "text", "file"];
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const PAGE_TOKEN = /^entry (\d{1,18})$/;
const CHANGES_AT_ONCE = 1000;

type ListRequest = Pick<ListCommandsRequest, "unitId" | "pageSize" | "pageToken"> &
  Partial<ListCommandsRequest>;

/** Reads entries on a caller's behalf, within its scope. */
export class Reader {
  readonly #database: Queryable;
  readonly #scope: Scope;

  constructor(database: Queryable, scope: Scope) {
    this.#database = database;
    this.#scope = scope;
  }

  async command(id: string, caller: Caller): Promise<Entry> {
    const filter = {
      kinds: COMMAND_KINDS,
      id: checkId("command", id),
      unitIds: await this.#scope.readable(caller),
    };
    const [row] = await selectNewest(this.#database, filter, 1);
    if (!row) throw notFound("command", id);
    return row.entry;
  }

  async batch(id: string, caller: Caller): Promise<CommandBatch> {
    const filter = await this.#filterOf(COMMAND_KINDS, { batchId: checkId("batch", id) }, caller);
    const batch = toBatch(id, await countStates(this.#database, filter));
    if (batch.total === 0) throw notFound("batch", id);
    return batch;
  }

  async page(
    kinds: readonly Kind[],
    request: ListRequest,
    caller: Caller,
  ): Promise<{ entries: Entry[]; nextPageToken: string }> {
    const pageSize = checkPageSize(request.pageSize);
    const [before] = readPageToken(request.pageToken, PAGE_TOKEN) ?? [];
    const found = await selectNewest(
      this.#database,
      await this.#filterOf(kinds, request, caller),
      pageSize + 1,
      before,
    );
    const { rows, nextPageToken } = cutPage(found, pageSize, ({ key }) => `entry ${key}`);
    return { entries: rows.map(({ entry }) => entry), nextPageToken };
  }

  async changes(request: WatchCommandsRequest, caller: Caller): Promise<ListChangesResponse> {
    if (!/^\d{0,18}$/.test(request.cursor)) throw invalid("cursor is not one that this method gave out");
    const filter = await this.#filterOf([...COMMAND_KINDS, "incoming"], request, caller);
    // Read first, so that whatever the filter passes over up to here need not be looked at again.
    const latest = await selectLatestVersion(this.#database);
    const rows = await selectChanged(this.#database, filter, request.cursor || latest, CHANGES_AT_ONCE);
    const events = rows.map(({ entry, key }) => ({
      cursor: key,
      command: entry.kind === "incoming" ? undefined : toCommand(entry),
      driverMessage: entry.kind === "incoming" ? toDriverMessage(entry) : undefined,
    }));
    return { events, cursor: rows.at(-1)?.key ?? latest };
  }

  async #filterOf(
    kinds: readonly Kind[],
    request: Partial<ListCommandsRequest>,
    caller: Caller,
  ): Promise<Filter> {
    const { unitId, batchId, state = CommandState.COMMAND_STATE_UNSPECIFIED } = request;
    return {
      kinds,
      batchId: batchId ? checkId("batch", batchId) : undefined,
      state: stateNamed(state),
      unitIds: await this.#scope.readable(caller, unitId),
    };
  }
}

function checkId(what: string, id: string): string {
  if (UUID.test(id)) return id;
  throw notFound(what, id);
}

function notFound(what: string, id: string): ServiceError {
  return new ServiceError("NOT_FOUND", `there is no ${what} ${JSON.stringify(id.slice(0, 40))}`);
}
