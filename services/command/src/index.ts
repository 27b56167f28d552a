import { type Handlers, Inbox } from "@apnk/contracts";
import {
  CommandDeskServiceDefinition,
  DirectoryServiceDefinition,
  InboxServiceDefinition,
  SmsReceiptServiceDefinition,
} from "@apnk/contracts/bus";
import { CommandServiceDefinition, WatchCommandsRequest } from "@apnk/contracts/v1";
import { observe, type RunningService, repeat, type ServiceContext, stopInOrder } from "@apnk/runtime";
import { Reader } from "./api/reader.ts";
import { Scope } from "./api/scope.ts";
import { commandService } from "./api/service.ts";
import { inboxService } from "./inbox/service.ts";
import { idOfTag, takeReport } from "./queue/over-link.ts";
import { startQueues } from "./sending/start.ts";
import { storeSmsReports } from "./sending/to-sms.ts";
import { countWaiting } from "./storage/reads.ts";
import { schema } from "./storage/schema.ts";
import type { Store } from "./storage/store.ts";
import { forgetThePast } from "./storage/upkeep.ts";

const UPKEEP_PAUSE_MS = 60_000;

export async function startCommand(context: ServiceContext): Promise<RunningService> {
  const { bus, log, monitor } = context;
  let { config } = context;
  context.onReload((reloaded) => {
    config = reloaded;
  });
  const database = await context.openDatabase(schema);
  const queues = startQueues(context, database, () => config);
  const { store, locate } = queues;
  const scope = new Scope(bus.client(DirectoryServiceDefinition));
  const reader = new Reader(database, scope);

  observe(monitor.metrics, "apnk_commands_waiting", "Commands that no terminal has confirmed yet.", () =>
    countWaiting(database).catch(() => []),
  );
  const parts = [
    bus.serve(CommandServiceDefinition, commandService({ database, store, locate, scope, reader })),
    bus.serve(CommandDeskServiceDefinition, deskService(store, reader)),
    bus.serve(SmsReceiptServiceDefinition, {
      takeReceipt: ({ report }) => storeSmsReports(store, report ? [report] : []).then(() => ({})),
    }),
    bus.serve(
      InboxServiceDefinition,
      inboxService(store, () => config, log),
      { at: Inbox.command },
    ),
    repeat("forget old commands", UPKEEP_PAUSE_MS, log, () =>
      forgetThePast(database, config.commands.keepDays),
    ),
    queues,
  ];
  return { stop: () => stopInOrder(parts) };
}

function deskService(store: Store, reader: Reader): Handlers<CommandDeskServiceDefinition> {
  return {
    report: ({ reports }) =>
      store.change(
        { unitIds: reports.map(({ unitId }) => unitId), ids: reports.map(({ tag }) => idOfTag(tag)) },
        (ledger) => {
          for (const report of reports) takeReport(ledger, report);
          return {};
        },
      ),
    listChanges: ({ watch = WatchCommandsRequest.create() }, caller) => reader.changes(watch, caller),
  };
}
