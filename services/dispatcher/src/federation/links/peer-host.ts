import type { PeerConfig } from "@apnk/config";
import type { Frame, ReceivedPacket } from "@apnk/link";
import type { Connection } from "../../connection/connection.ts";
import type { Receipt } from "../../connection/receipt.ts";
import type { LinkError } from "./neighbours.ts";
import type { PeerLink } from "./peer-link.ts";

/** What a session with a peer, dialled or accepted, needs of the federation. */
export interface PeerHost {
  attach(peer: PeerConfig, connection: Connection, isDialled: boolean): PeerLink;
  /** Keeps why a link ended, for the API. */
  noteError(link: PeerLink, error: LinkError): void;
  detach(link: PeerLink): void;
  /** Handles a packet for this node. Says false if it has a step of the link's own login, left to the caller. */
  receive(link: PeerLink, packet: ReceivedPacket): boolean;
  /** Takes the other records of a packet that `receive` left to the caller. */
  takeData(link: PeerLink, receipt: Receipt): void;
  passOn(link: PeerLink, frame: Frame): void;
}
