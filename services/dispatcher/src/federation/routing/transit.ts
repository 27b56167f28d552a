import { PacketType, ResultCode, resultCodeName } from "@apnk/egts";
import type { Frame } from "@apnk/link";
import type { Stats } from "../../stats.ts";
import type { Neighbours } from "../links/neighbours.ts";
import type { PeerLink } from "../links/peer-link.ts";
import type { Router } from "./router.ts";

export interface TransitContext {
  router: Router;
  neighbours: Neighbours;
  /** For each priority of each link. */
  queueBytes: number;
  stats: Stats;
}

/** Puts a packet for another node on its next link. It is answered only if that fails. */
export function passOn(
  from: PeerLink,
  frame: Frame,
  { router, neighbours, queueBytes, stats }: TransitContext,
): void {
  const { header } = frame;
  if (!header.route) return;
  const fail = (code: number): void => {
    stats.transitByResult.add(code);
    if (header.type === PacketType.response || from.connection.isClosed) return;
    from.connection.warn(
      { ...header.route, pid: header.pid },
      `cannot pass a packet on: ${resultCodeName(code)}`,
    );
    from.connection.link.refuse(header, code);
  };

  const routing = router.passOn(frame, header.route, from.peer);
  const pacer = "hop" in routing ? neighbours.linkTo(routing.hop)?.pacer : undefined;
  if ("refusal" in routing || !pacer) {
    fail("refusal" in routing ? routing.refusal : ResultCode.routeClosed);
  } else if ((pacer.queuedBytes[header.priority] ?? 0) >= queueBytes) {
    // Pausing the sender's link instead would hold up its higher priorities, and could deadlock a ring.
    fail(ResultCode.noResources);
  } else {
    pacer.push({
      priority: header.priority,
      bytes: routing.bytes,
      written: () => stats.transitByResult.add(ResultCode.ok),
      dropped: () => fail(ResultCode.routeClosed),
    });
  }
}
