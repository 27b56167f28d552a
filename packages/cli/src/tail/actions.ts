import type { ConnectionFilter } from "@apnk/contracts";
import { ConnectionState, DiagnosisServiceDefinition, Disconnect, LogEntry } from "@apnk/contracts/v1";
import { type NodeConnection, withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { jsonLine, printListing } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { type Column, Table } from "../output/table.ts";
import { formatAge, formatTime, yesOrNo } from "../output/values.ts";
import { entryLines, partyOf } from "./entry-view.ts";

const DISCONNECTS_BEFORE_TAIL = 5;

interface FilterOptions {
  connection?: string;
  address?: string;
  peer?: number;
  /** False after --no-login. */
  login: boolean;
  json?: boolean;
}

const DISCONNECT_COLUMNS: readonly Column<Disconnect>[] = [
  { title: "CLOSED", cell: ({ time }) => formatTime(time) },
  { title: "OPENED", cell: ({ connection }) => formatTime(connection?.openedAt) },
  { title: "ADDRESS", cell: ({ connection }) => connection?.remoteAddress ?? "" },
  { title: "WHO", cell: ({ connection }) => (connection ? partyOf(connection) : "") },
  { title: "PACKETS", cell: ({ connection }) => String(connection?.packetsReceived), alignRight: true },
  { title: "REASON", cell: reasonOf },
];

export function tail(unit: string | undefined, options: FilterOptions & { brief?: boolean }): Promise<void> {
  const filter = filterOf(unit, options);
  if (!(unit || options.connection || options.address) && options.peer === undefined && options.login) {
    throw new Error("Say what to watch: a unit, --connection, --address, --peer or --no-login.");
  }
  return withNode(async (node) => {
    const service = DiagnosisServiceDefinition;
    await recallDisconnects(node, filter);
    printNote("Watching; Ctrl-C stops.");
    for await (const entry of node.stream(service, service.methods.tailFrames, filter)) {
      await printLines(
        options.json ? [jsonLine(LogEntry, entry)] : entryLines(entry, options.brief ?? false),
      );
    }
  });
}

export function listConnections(unit: string | undefined, options: FilterOptions): Promise<void> {
  return withNode(async (node) => {
    const diagnosis = node.client(DiagnosisServiceDefinition);
    const count = await printListing({
      pages: allPages((page) => diagnosis.listConnections({ ...filterOf(unit, options), ...page })),
      rowsOf: (page) => page.connections,
      type: ConnectionState,
      columns: connectionColumns(Date.now()),
      json: options.json,
    });
    if (count === 0)
      printNote("No such connection is open. `apnk disconnects` says how the last ones ended.");
  });
}

export function listDisconnects(unit: string | undefined, options: FilterOptions): Promise<void> {
  return withNode(async (node) => {
    const { disconnects } = await node
      .client(DiagnosisServiceDefinition)
      .listDisconnects(filterOf(unit, options));
    const toJson = (disconnect: Disconnect): string => jsonLine(Disconnect, disconnect);
    await printLines(
      options.json ? disconnects.map(toJson) : new Table(DISCONNECT_COLUMNS).lines(disconnects),
    );
    if (disconnects.length === 0) printNote("No such connection has ended lately.");
  });
}

function filterOf(
  unitId = "",
  { connection = "", address = "", peer, login }: FilterOptions,
): ConnectionFilter {
  return { unitId, connectionId: connection, address, peer, noLogin: !login };
}

/** The live log works without Redis, and reports any other failure itself. */
async function recallDisconnects(node: NodeConnection, filter: ConnectionFilter): Promise<void> {
  const recent = await node
    .client(DiagnosisServiceDefinition)
    .listDisconnects(filter)
    .catch(() => undefined);
  const latest = recent?.disconnects.slice(0, DISCONNECTS_BEFORE_TAIL).reverse() ?? [];
  for (const line of new Table(DISCONNECT_COLUMNS).lines(latest)) printNote(line);
}

function reasonOf({ text, reason, connection }: Disconnect): string {
  const problem = reason === "refused" ? "" : connection?.lastProblem;
  return problem ? `${text}; before that: ${problem}` : text;
}

function connectionColumns(nowMs: number): Column<ConnectionState>[] {
  return [
    { title: "ID", cell: ({ id }) => id },
    { title: "ADDRESS", cell: ({ remoteAddress }) => remoteAddress },
    { title: "WHO", cell: partyOf },
    { title: "LOGGED IN", cell: ({ loggedIn }) => yesOrNo(loggedIn) },
    { title: "OPENED", cell: ({ openedAt }) => formatAge(openedAt, nowMs) },
    { title: "LAST PACKET", cell: ({ lastPacketAt }) => formatAge(lastPacketAt, nowMs) },
    { title: "PACKETS", cell: ({ packetsReceived }) => String(packetsReceived), alignRight: true },
    { title: "LAST PROBLEM", cell: ({ lastProblem }) => lastProblem },
  ];
}
