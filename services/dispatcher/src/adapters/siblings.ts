import { patienceMsOf } from "@apnk/config";
import { Events, FORWARD_START_WITHIN_MS } from "@apnk/contracts";
import { type LinksHeld, SiblingServiceDefinition } from "@apnk/contracts/bus";
import { ResultCode } from "@apnk/egts";
import { repeat, type ServiceContext, type Stoppable, stopInOrder } from "@apnk/runtime";
import type { Dispatcher } from "../dispatcher.ts";
import type { Holder, Siblings } from "../federation/siblings/siblings.ts";
import { describeOwnLinks } from "../federation/status.ts";

const ANNOUNCE_MS = 1000;
const FORGET_MS = 3500;
const MEGABYTE = 1024 * 1024;

export interface BusSiblings extends Siblings {
  /** Starts to speak and work for this dispatcher. */
  join(dispatcher: Dispatcher): Stoppable;
}

/** Finds the node's other dispatchers, and the links that they hold, over the bus. */
export function findSiblings({ config, bus, leases, log }: ServiceContext, instance: string): BusSiblings {
  const heard = new Map<string, LinksHeld & { atMs: number }>();
  const sendTimeoutMs = FORWARD_START_WITHIN_MS + patienceMsOf(config);
  let carriedBytes = 0;
  let announce = (): void => {};

  function living(): LinksHeld[] {
    for (const [name, { atMs }] of heard) if (performance.now() - atMs > FORGET_MS) heard.delete(name);
    return [...heard.values()];
  }

  function holderAt(at: string, version: number | undefined): Holder {
    const sibling = bus.client(SiblingServiceDefinition, { at, timeoutMs: sendTimeoutMs, watchServer: true });
    return {
      version: version === 2 ? 2 : 1,
      send: (request) =>
        sibling
          .consign(request)
          .catch(() => ({ result: ResultCode.routeClosed, statuses: new Uint8Array() })),
      async carry(request) {
        if (carriedBytes >= config.limits.peerQueueMegabytes * MEGABYTE) return ResultCode.noResources;
        carriedBytes += request.packet.length;
        const { result } = await sibling.carry(request).catch(() => ({ result: ResultCode.routeClosed }));
        carriedBytes -= request.packet.length;
        return result;
      },
    };
  }

  function hear(held: LinksHeld): void {
    if (held.instance === instance) return;
    const isNewcomer = !heard.has(held.instance);
    if (held.peers.length === 0) heard.delete(held.instance);
    else heard.set(held.instance, { ...held, atMs: performance.now() });
    if (isNewcomer && held.peers.length > 0) announce();
  }

  return {
    holderOf(peer) {
      const held = living().find(({ versions }) => peer in versions);
      return held && holderAt(held.instance, held.versions[peer]);
    },
    viewsOf: (peer) => living().flatMap(({ peers }) => peers.filter(({ address }) => address === peer)),
    shareAnswer(answer) {
      if (heard.size > 0) bus.publish(Events.strayAnswer, { ...answer, instance });
    },
    linksChanged: () => void setImmediate(() => announce()),
    contend: (name, listener) => leases.contend(name, listener),

    join(dispatcher) {
      const { federation } = dispatcher;
      announce = () => {
        if (dispatcher.config.peers.length > 0)
          bus.publish(Events.linksHeld, { ...describeOwnLinks(dispatcher), instance });
      };
      const parts = [
        repeat("announce the links", ANNOUNCE_MS, log, async () => announce()),
        bus.subscribe(Events.linksHeld, hear),
        bus.subscribe(Events.strayAnswer, (answer) => {
          if (answer.instance !== instance) federation.receiveStray(answer);
        }),
        bus.serve(
          SiblingServiceDefinition,
          {
            consign: (request) => federation.sendForSibling(request),
            carry: async (request) => ({ result: federation.transit.carryForSibling(request) }),
          },
          { at: instance },
        ),
      ];
      announce();
      return {
        stop() {
          announce = () => {};
          bus.publish(Events.linksHeld, { instance, peers: [], versions: {} });
          return stopInOrder(parts);
        },
      };
    },
  };
}
