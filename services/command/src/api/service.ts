import { randomUUID } from "node:crypto";
import { type Handlers, invalid, MAX_PAGE_SIZE, ServiceError } from "@apnk/contracts";
import {
  type CommandServiceDefinition,
  SendBatchRequest,
  SendCommandRequest,
  SendFileRequest,
} from "@apnk/contracts/v1";
import type { Queryable, Terminals } from "@apnk/runtime";
import type { Entry } from "../queue/entry.ts";
import type { Ledger } from "../queue/ledger.ts";
import { cancel, end } from "../queue/life.ts";
import { plan } from "../queue/plan.ts";
import { hasRoom } from "../queue/schedule.ts";
import { deleteFile, insertFile } from "../storage/files.ts";
import type { Key } from "../storage/keys.ts";
import type { Store } from "../storage/store.ts";
import { keyOf, type Order, orderOfCommand, orderOfFile } from "./orders.ts";
import { COMMAND_KINDS, type Reader } from "./reader.ts";
import type { Scope } from "./scope.ts";
import { catalogueDefinitions, toCommand, toDriverMessage } from "./views.ts";

/** A batch is one transaction, with a copy of the command for each unit. */
const MAX_BATCH_BYTES = 16 * 1024 * 1024;

export interface CommandServiceDependencies {
  database: Queryable;
  store: Store;
  locate: Terminals["locate"];
  scope: Scope;
  reader: Reader;
}

export function commandService({
  database,
  store,
  locate,
  scope,
  reader,
}: CommandServiceDependencies): Handlers<CommandServiceDefinition> {
  /** Gives the batch's id, which is an earlier one's if the key has been used. */
  function enqueueBatch(
    batchId: string,
    order: Order,
    unitIds: string[],
    key: Key | undefined,
  ): Promise<string> {
    return store.change({ unitIds, keys: key && [key.key] }, (ledger, keys) =>
      keys.once(key, () => {
        for (const unitId of unitIds) {
          const isFull = !hasRoom(ledger, unitId);
          const entry = enqueue(ledger, order, unitId, batchId);
          if (isFull) end(ledger, entry, "failed", describeFullQueue(ledger));
        }
        return batchId;
      }),
    );
  }

  /** Gives the entries as they are afterwards. */
  function cancelAll(found: Entry[], by: string): Promise<Entry[]> {
    return store.change(
      { unitIds: found.map(({ unitId }) => unitId), ids: found.map(({ id }) => id) },
      (ledger) => {
        const entries = found.flatMap((entry) => ledger.find(entry) ?? []);
        for (const entry of entries) cancel(ledger, entry, by);
        return entries;
      },
    );
  }

  return {
    getCommandCatalogue: async () => ({ definitions: catalogueDefinitions() }),

    async sendCommand(request, caller) {
      const order = orderOfCommand(request, caller);
      const key = keyOf(caller, request.idempotencyKey, "command", () =>
        SendCommandRequest.encode(request).finish(),
      );
      const [[unitId = ""], links] = await Promise.all([
        scope.resolve([request.unitId], caller),
        locate([request.unitId]).catch(() => undefined),
      ]);
      const { id, entry } = await store.change(
        { unitIds: [unitId], keys: key && [key.key] },
        (ledger, keys) => {
          const result = keys.once(key, () => {
            if (!hasRoom(ledger, unitId))
              throw new ServiceError("RESOURCE_EXHAUSTED", describeFullQueue(ledger));
            return enqueue(ledger, order, unitId).id;
          });
          // To a terminal that is connected, it leaves with this same commit.
          plan(ledger, unitId, { link: links?.get(unitId), ways: undefined, heldTags: new Map() });
          return { id: result, entry: ledger.find({ unitId, id: result }) };
        },
      );
      return toCommand(entry ?? (await reader.command(id, caller)));
    },

    getCommand: async ({ id }, caller) => toCommand(await reader.command(id, caller)),

    async listCommands(request, caller) {
      const { entries, nextPageToken } = await reader.page(COMMAND_KINDS, request, caller);
      return { commands: entries.map(toCommand), nextPageToken };
    },

    async cancelCommand({ id }, caller) {
      const found = await reader.command(id, caller);
      const [entry = found] = await cancelAll([found], caller.name);
      if (entry.state === "cancelled" || entry.state === "delivered") return toCommand(entry);
      throw new ServiceError("FAILED_PRECONDITION", `the command has already ${entry.state}`);
    },

    async sendBatch(request, caller) {
      const { command } = request;
      if (!command) throw invalid("give the command");
      if (command.unitId) throw invalid("a batch takes unitIds, not command.unitId");
      const order = orderOfCommand(command, caller);
      const key = keyOf(caller, command.idempotencyKey, "batch", () =>
        SendBatchRequest.encode(request).finish(),
      );
      const unitIds = await scope.recipients(request, caller);
      if (((order.draft.data?.length ?? 0) / 2) * unitIds.length > MAX_BATCH_BYTES)
        throw invalid(`a batch's commands may take ${MAX_BATCH_BYTES} bytes in all`);
      return reader.batch(await enqueueBatch(randomUUID(), order, unitIds, key), caller);
    },

    async sendFile(request, caller) {
      const order = orderOfFile(request, caller);
      const key = keyOf(caller, request.idempotencyKey, "file", () =>
        SendFileRequest.encode(request).finish(),
      );
      const unitIds = await scope.recipients(request, caller);
      const newId = randomUUID();
      await insertFile(database, newId, request.content);
      const batchId = await enqueueBatch(newId, order, unitIds, key);
      if (batchId !== newId) await deleteFile(database, newId);
      return reader.batch(batchId, caller);
    },

    getBatch: ({ id }, caller) => reader.batch(id, caller),

    async cancelBatch({ id }, caller) {
      await reader.batch(id, caller);
      const request = { unitId: "", batchId: id, pageSize: MAX_PAGE_SIZE, pageToken: "" };
      await cancelAll((await reader.page(COMMAND_KINDS, request, caller)).entries, caller.name);
      return reader.batch(id, caller);
    },

    async listDriverMessages(request, caller) {
      const { entries, nextPageToken } = await reader.page(["incoming"], request, caller);
      return { messages: entries.map(toDriverMessage), nextPageToken };
    },
  };
}

function enqueue(ledger: Ledger, { draft, lifetimeMs }: Order, unitId: string, batchId?: string): Entry {
  if (draft.channel === "sms" && !ledger.rules.hasSms)
    throw new ServiceError("FAILED_PRECONDITION", "this node cannot send SMS: its config has no sms section");
  const file = draft.file && { ...draft.file };
  return ledger.add({ ...draft, unitId, batchId, file, expiresAtMs: ledger.nowMs + lifetimeMs });
}

function describeFullQueue({ rules }: Ledger): string {
  return `the unit has ${rules.maxPerUnit} commands waiting, the most that commands.perUnit allows`;
}
