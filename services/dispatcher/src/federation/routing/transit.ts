import type { CarryRequest } from "@apnk/contracts/bus";
import { PacketType, type Priority, ResultCode, readHeader, resultCodeName } from "@apnk/egts";
import type { Frame } from "@apnk/link";
import type { Stats } from "../../stats.ts";
import type { Neighbours } from "../links/neighbours.ts";
import type { PeerLink } from "../links/peer-link.ts";
import type { Siblings } from "../siblings/siblings.ts";
import type { Router } from "./router.ts";

export interface TransitContext {
  router: Router;
  neighbours: Neighbours;
  siblings: Siblings;
  /** For each priority of each link. */
  queueBytes: number;
  stats: Stats;
}

/** Puts packets for other nodes on their next link, whichever dispatcher holds it. */
export class Transit {
  readonly #context: TransitContext;

  constructor(context: TransitContext) {
    this.#context = context;
  }

  /** The packet is answered only if this fails. */
  passOn(from: PeerLink, frame: Frame): void {
    const { router, neighbours, siblings } = this.#context;
    const { route, priority } = frame.header;
    if (!route) return;
    const report = (result: number): void => {
      if (result !== ResultCode.ok) this.#refuse(from, frame, result);
    };

    const routing = router.passOn(frame, route, from.peer);
    if ("refusal" in routing) {
      report(routing.refusal);
      return;
    }
    const { hop, bytes } = routing;
    const holder = neighbours.linkTo(hop) ? undefined : siblings.holderOf(hop);
    if (holder) void holder.carry({ hop, from: from.address, packet: bytes }).then(report);
    else report(this.#enqueue(hop, priority, bytes, () => report(ResultCode.routeClosed)));
  }

  /** Gives a result code. Should the link then close with the packet in its queue, its sender times out. */
  carryForSibling({ hop, from, packet }: CarryRequest): number {
    const header = readHeader(packet);
    if (!header?.route) return ResultCode.badHeaderFormat;
    // Its RESPONSE will come back to this dispatcher.
    if (header.type !== PacketType.response)
      this.#context.router.noteDeparture({ header, bytes: packet }, header.route, from, hop);
    return this.#enqueue(hop, header.priority, packet, () => {});
  }

  #enqueue(hop: number, priority: Priority, bytes: Uint8Array, dropped: () => void): number {
    const { neighbours, queueBytes, stats } = this.#context;
    const pacer = neighbours.linkTo(hop)?.pacer;
    if (!pacer) return ResultCode.routeClosed;
    // Pausing the sender's link instead would hold up its higher priorities, and could deadlock a ring.
    if ((pacer.queuedBytes[priority] ?? 0) >= queueBytes) return ResultCode.noResources;
    pacer.push({ priority, bytes, written: () => stats.transitByResult.add(ResultCode.ok), dropped });
    return ResultCode.ok;
  }

  #refuse({ connection }: PeerLink, { header }: Frame, code: number): void {
    this.#context.stats.transitByResult.add(code);
    if (header.type === PacketType.response || connection.isClosed) return;
    connection.warn({ ...header.route, pid: header.pid }, `cannot pass a packet on: ${resultCodeName(code)}`);
    connection.link.refuse(header, code);
  }
}
