import { isDeepStrictEqual } from "node:util";
import type { PeerConfig } from "@apnk/config";
import type { CloseReason } from "../../connection/close-reasons.ts";
import { Dialler, type DiallerContext } from "./dialler.ts";

/** What can change under a link without its having to log in again. */
function termsOf({ allow, packetBytes, ...terms }: PeerConfig): object {
  return terms;
}

/** Keeps the links in step with the config's peers. */
export class Links {
  readonly #context: DiallerContext;
  readonly #diallers = new Map<number, Dialler>();

  constructor(context: DiallerContext) {
    this.#context = context;
  }

  isConnecting(address: number): boolean {
    return this.#diallers.get(address)?.isConnecting ?? false;
  }

  /** Links to peers whose terms are unchanged stay up. */
  configure(peers: readonly PeerConfig[]): void {
    const successorOf = (old: PeerConfig): PeerConfig | undefined =>
      peers.find((peer) => isDeepStrictEqual(termsOf(peer), termsOf(old)));

    for (const [address, dialler] of this.#diallers) {
      const successor = successorOf(dialler.peer);
      if (successor) dialler.peer = successor;
      else this.#dismiss(address, "reconfigured");
    }
    for (const link of this.#context.neighbours.all()) {
      const successor = successorOf(link.peer);
      if (successor) link.peer = successor;
      else link.connection.close("reconfigured");
    }
    for (const peer of peers) {
      if (!peer.connect || this.#diallers.has(peer.address)) continue;
      this.#diallers.set(peer.address, new Dialler(peer, this.#context));
    }
  }

  tick(nowMs: number): void {
    for (const dialler of this.#diallers.values()) dialler.tick(nowMs);
    for (const link of this.#context.neighbours.all()) link.tick();
  }

  stop(): void {
    for (const address of this.#diallers.keys()) this.#dismiss(address, "stopping");
  }

  #dismiss(address: number, reason: CloseReason): void {
    this.#diallers.get(address)?.stop(reason);
    this.#diallers.delete(address);
  }
}
