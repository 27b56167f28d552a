import { MAX_FILE_BYTES } from "@apnk/commands";
import { type Caller, Events, hasCommandEnded } from "@apnk/contracts";
import { CommandDeskServiceDefinition } from "@apnk/contracts/bus";
import { type CommandEvent, CommandServiceDefinition, type WatchCommandsRequest } from "@apnk/contracts/v1";
import type { Stoppable } from "@apnk/runtime";
import { changes } from "../calls/changes.ts";
import { type ApiMethod, type Backend, expose, type Stream } from "./method.ts";

/** A file, or a command for thousands of units, takes seconds to store. */
const TIMEOUT_MS = 25_000;
const LOOK_AGAIN_MS = 1000;

const SENDING = { permission: "commands.send", scope: "handler", audit: "command" } as const;
const READING = { permission: "commands.read", scope: "handler", audit: "read" } as const;

export function commandMethods(backend: Backend): ApiMethod[] {
  const commands = backend.client(CommandServiceDefinition, { timeoutMs: TIMEOUT_MS });

  return expose(CommandServiceDefinition, {
    getCommandCatalogue: {
      route: "GET /api/v1/command-catalogue",
      permission: "commands.read",
      scope: "no-units",
      audit: "none",
      handle: commands.getCommandCatalogue,
    },
    sendCommand: { route: "POST /api/v1/units/{unitId}/commands", ...SENDING, handle: commands.sendCommand },
    getCommand: { route: "GET /api/v1/commands/{id}", ...READING, handle: commands.getCommand },
    listCommands: { route: "GET /api/v1/commands", ...READING, handle: commands.listCommands },
    cancelCommand: { route: "POST /api/v1/commands/{id}/cancel", ...SENDING, handle: commands.cancelCommand },
    watchCommand: {
      route: "GET /api/v1/commands/{id}/events",
      ...READING,
      handle: (request, caller, signal) =>
        follow(backend, signal, () => commands.getCommand(request, caller), hasCommandEnded),
    },
    watchCommands: {
      route: "GET /api/v1/command-events",
      ...READING,
      handle: (request, caller, signal) => watchAll(backend, request, caller, signal),
    },
    sendBatch: { route: "POST /api/v1/command-batches", ...SENDING, handle: commands.sendBatch },
    sendFile: {
      route: "POST /api/v1/terminal-files",
      ...SENDING,
      upload: { field: "content", maxBytes: MAX_FILE_BYTES },
      handle: commands.sendFile,
    },
    getBatch: { route: "GET /api/v1/command-batches/{id}", ...READING, handle: commands.getBatch },
    cancelBatch: {
      route: "POST /api/v1/command-batches/{id}/cancel",
      ...SENDING,
      handle: commands.cancelBatch,
    },
    watchBatch: {
      route: "GET /api/v1/command-batches/{id}/events",
      ...READING,
      handle: (request, caller, signal) =>
        follow(
          backend,
          signal,
          () => commands.getBatch(request, caller),
          ({ done }) => done,
        ),
    },
    listDriverMessages: {
      route: "GET /api/v1/driver-messages",
      ...READING,
      handle: commands.listDriverMessages,
    },
  });
}

/** Gives a command or a batch whenever it differs, until it is over. */
async function* follow<Item extends { id: string; unitId?: string }>(
  backend: Backend,
  signal: AbortSignal,
  read: () => Promise<Item>,
  isOver: (item: Item) => boolean,
): Stream<Item> {
  let shown: Item | undefined;
  for await (const _ of commandChanges(backend, signal, () => shown?.unitId)) {
    const item = await read();
    if (JSON.stringify(item) !== JSON.stringify(shown)) yield item;
    if (isOver(item)) return;
    shown = item;
  }
}

async function* watchAll(
  backend: Backend,
  request: WatchCommandsRequest,
  caller: Caller,
  signal: AbortSignal,
): Stream<CommandEvent> {
  const desk = backend.client(CommandDeskServiceDefinition);
  let { cursor } = request;
  let isOpen = false;
  for await (const _ of commandChanges(backend, signal, () => undefined)) {
    for (let hasMore = true; hasMore; ) {
      const page = await desk.listChanges({ watch: { ...request, cursor } }, caller);
      if (!isOpen) yield undefined;
      yield* page.events;
      isOpen = true;
      cursor = page.cursor;
      hasMore = page.events.length > 0;
    }
  }
}

/** Of the unit's commands, if one is given, or else of any. */
function commandChanges(
  backend: Backend,
  signal: AbortSignal,
  unitId: () => string | undefined,
): AsyncGenerator<void> {
  const subscribe = (notice: () => void): Stoppable =>
    backend.subscribe(Events.commandsChanged, ({ unitIds }) => {
      const watched = unitId();
      if (watched === undefined || unitIds.length === 0 || unitIds.includes(watched)) notice();
    });
  return changes(subscribe, LOOK_AGAIN_MS, signal);
}
