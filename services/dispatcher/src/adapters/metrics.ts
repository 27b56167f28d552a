import { resultCodeName } from "@apnk/egts";
import { observe, type Registry } from "@apnk/runtime";
import type { Dispatcher } from "../dispatcher.ts";

export function exposeMetrics(dispatcher: Dispatcher, registry: Registry): void {
  const { stats } = dispatcher;
  const byCode = (tally: Map<number, number>): [string, number][] =>
    [...tally].map(([code, count]) => [resultCodeName(code), count]);

  observe(registry, "apnk_connections", "Open EGTS connections.", () => dispatcher.load.connections);
  observe(
    registry,
    "apnk_terminals_online",
    "Terminals that are logged in.",
    () => dispatcher.load.terminals,
  );
  observe(
    registry,
    "apnk_unanswered_bytes",
    "Memory held by unanswered packets.",
    () => dispatcher.load.queuedBytes,
  );
  observe(registry, "apnk_packets_received_total", "EGTS packets received.", () => stats.packets);
  observe(
    registry,
    "apnk_packets_rejected_total",
    "Packets refused whole.",
    () => byCode(stats.rejectedPacketsByCode),
    ["code"],
  );
  observe(registry, "apnk_records_answered_total", "Records answered.", () => byCode(stats.recordsByStatus), [
    "code",
  ]);
  observe(
    registry,
    "apnk_packets_without_room_total",
    "Packets left for their senders to repeat.",
    () => stats.packetsWithoutRoom,
  );
  observe(registry, "apnk_logins_total", "Logins decided.", () => stats.loginsByOutcome, ["outcome"]);
  observe(registry, "apnk_connections_closed_total", "Connections closed.", () => stats.closesByReason, [
    "reason",
  ]);
  observe(
    registry,
    "apnk_transit_packets_total",
    "Packets for other nodes, by outcome.",
    () => byCode(stats.transitByResult),
    ["code"],
  );
  observe(registry, "apnk_peer_up", "Whether a link to the peer is up.", () => peersUp(dispatcher), ["peer"]);
  observe(registry, "apnk_peer_queued_bytes", "Waiting to be sent to the peer.", () => queues(dispatcher), [
    "peer",
    "priority",
  ]);
}

function peersUp({ config, federation }: Dispatcher): [string, number][] {
  return config.peers.map(({ address }) => [String(address), federation.neighbours.isUp(address) ? 1 : 0]);
}

function queues({ federation }: Dispatcher): [string, string, number][] {
  return federation.neighbours
    .all()
    .flatMap(({ address, pacer }) =>
      pacer.queuedBytes.map((bytes, priority): [string, string, number] => [
        String(address),
        String(priority),
        bytes,
      ]),
    );
}
