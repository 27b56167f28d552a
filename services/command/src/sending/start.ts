import { randomInt, randomUUID } from "node:crypto";
import { type Config, patienceMsOf } from "@apnk/config";
import { Events, FORWARD_START_WITHIN_MS, isUnavailable, type Methods } from "@apnk/contracts";
import {
  DirectoryServiceDefinition,
  RelayServiceDefinition,
  SmsServiceDefinition,
  SourceServiceDefinition,
  TerminalServiceDefinition,
} from "@apnk/contracts/bus";
import {
  type Database,
  NotServed,
  openDirectory,
  repeat,
  type ServiceContext,
  type Stoppable,
  stopInOrder,
  Terminals,
} from "@apnk/runtime";
import type { Rules } from "../queue/ledger.ts";
import { SUBMIT_TIMEOUT_MS } from "../queue/over-sms.ts";
import { selectDueUnits, selectOpen } from "../storage/entries.ts";
import { type Aftermath, Store } from "../storage/store.ts";
import { Pump, UNITS_AT_ONCE } from "./pump.ts";
import { PeerCarrier } from "./to-peers.ts";
import { carryToSms } from "./to-sms.ts";
import { carryToTerminals } from "./to-terminals.ts";
import { findWays } from "./whereabouts.ts";

const SWEEP_MS = 200;
/** All queues wait while a question about some is open. */
const QUESTION_TIMEOUT_MS = 2000;
const FORWARD_SLACK_MS = 10_000;

export interface RunningQueues extends Stoppable {
  store: Store;
  locate: Terminals["locate"];
}

/** Connects the queues to PostgreSQL and the bus, and keeps them moving. */
export function startQueues(
  context: ServiceContext,
  database: Database,
  config: () => Config,
): RunningQueues {
  const { bus, log } = context;
  const terminals = new Terminals(bus, config());
  const directory = openDirectory(bus);
  const quickly = { timeoutMs: QUESTION_TIMEOUT_MS };
  const dispatcherAt = (at: string): Methods<TerminalServiceDefinition> =>
    bus.client(TerminalServiceDefinition, { ...quickly, at });
  const relay = bus.client(RelayServiceDefinition, {
    timeoutMs: FORWARD_START_WITHIN_MS + patienceMsOf(config()) + FORWARD_SLACK_MS,
    watchServer: true,
  });
  const sms = bus.client(SmsServiceDefinition, { timeoutMs: SUBMIT_TIMEOUT_MS });
  const informants = {
    config,
    directory: bus.client(DirectoryServiceDefinition, quickly),
    sources: bus.client(SourceServiceDefinition, quickly),
  };

  // An outage is reported elsewhere, and whatever it interrupts falls due again.
  function report(error: unknown): void {
    if (!isUnavailable(error)) log.error({ err: error }, "could not send commands");
  }

  function onCommitted({ errands, dueUnitIds, changedUnitIds }: Aftermath): void {
    const work = [
      ...carryToTerminals({ database, terminals, dispatcherAt }, errands),
      ...peers.carry(errands),
      ...carryToSms(store, sms, errands),
    ];
    for (const part of work) part.catch(report);
    pump.nudge(dueUnitIds);
    if (changedUnitIds.length > 0)
      bus.publish(Events.commandsChanged, {
        unitIds: changedUnitIds.length > UNITS_AT_ONCE ? [] : changedUnitIds,
      });
  }

  const store = new Store({ database, rules: rulesOf(config()), nowMs: Date.now, onCommitted });
  const peers = new PeerCarrier({ config, store, directory, relay });
  const locate: Terminals["locate"] = (unitIds) => terminals.locate(unitIds);
  const pump = new Pump({
    store,
    readOpen: (unitIds) => selectOpen(database, unitIds),
    locate,
    findWays: (unitIds) => findWays(informants, unitIds),
    trace: (at, tags) =>
      dispatcherAt(at)
        .trace({ tags })
        .then(
          ({ heldTags }) => heldTags,
          // A dispatcher that is merely slow may still hold a confirmation.
          (error: unknown) => (error instanceof NotServed ? [] : tags),
        ),
    nowMs: Date.now,
    log,
  });
  const sweep = (): Promise<void> =>
    selectDueUnits(database, new Date(), UNITS_AT_ONCE).then((due) => pump.nudge(due), report);

  const parts = [
    repeat("look for commands that are due", SWEEP_MS, log, sweep),
    bus.subscribe(Events.unitsConnected, ({ unitIds }) => pump.nudge(unitIds)),
    pump,
    terminals,
    directory,
  ];
  return { store, locate, stop: () => stopInOrder(parts) };
}

function rulesOf({ address, link, commands, sms }: Config): Rules {
  return {
    ownAddress: address,
    responseTimeoutMs: link.responseTimeoutSeconds * 1000,
    reconnectMs: link.reconnectSeconds * 1000,
    maxPerUnit: commands.perUnit,
    hasSms: sms !== undefined,
    newId: randomUUID,
    newNumber: () => randomInt(1, 2 ** 31),
  };
}
