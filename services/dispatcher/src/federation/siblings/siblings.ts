import type { CarryRequest, ConsignRequest, ConsignResponse, StrayAnswer } from "@apnk/contracts/bus";
import type { Peer } from "@apnk/contracts/v1";
import type { ProtocolVersion } from "@apnk/egts";
import type { Lease, LeaseListener } from "@apnk/runtime";

/** Another dispatcher of this node that has a link to some peer. Its calls never fail: they give a result code. */
export interface Holder {
  version: ProtocolVersion;
  send(request: ConsignRequest): Promise<ConsignResponse>;
  carry(request: CarryRequest): Promise<number>;
}

/** The node's other dispatchers. */
export interface Siblings {
  holderOf(peer: number): Holder | undefined;
  /** What each of them sees of a peer. */
  viewsOf(peer: number): Peer[];
  shareAnswer(answer: Omit<StrayAnswer, "instance">): void;
  /** This dispatcher has gained or lost a link. */
  linksChanged(): void;
  /** Only the owner of a peer's lease dials it. */
  contend(name: string, listener: LeaseListener): Lease;
}
