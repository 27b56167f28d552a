import type { CloseReason } from "../../connection/close-reasons.ts";
import type { Siblings } from "../siblings/siblings.ts";
import type { PeerLink } from "./peer-link.ts";

/** Why a link ended, or could not be made. */
export interface LinkError {
  reason: CloseReason | "unreachable";
  text: string;
}

/** This dispatcher's links, by peer. A peer may have several: a relay's, or one dialled from each end. */
export class Neighbours {
  readonly #links = new Map<number, PeerLink[]>();
  readonly #lastErrors = new Map<number, LinkError>();
  readonly #siblings: Siblings;

  constructor(siblings: Siblings) {
    this.#siblings = siblings;
  }

  /** On this dispatcher or another. */
  isUp(address: number): boolean {
    return this.linksOf(address).length > 0 || this.#siblings.holderOf(address) !== undefined;
  }

  /** Whether the peer has dialled any dispatcher of this node. */
  hasDialledIn(address: number): boolean {
    const isHere = this.linksOf(address).some(({ isDialled }) => !isDialled);
    return (
      isHere || this.#siblings.viewsOf(address).some(({ links }) => links.some(({ dialled }) => !dialled))
    );
  }

  all(): PeerLink[] {
    return [...this.#links.values()].flat();
  }

  linksOf(address: number): readonly PeerLink[] {
    return this.#links.get(address) ?? [];
  }

  /** The newest, since an older one may be dead. A platform that we dial expects its data on that link. */
  linkTo(address: number): PeerLink | undefined {
    const links = this.linksOf(address);
    return links.find(({ isDialled, peer }) => isDialled && peer.kind === "platform") ?? links.at(-1);
  }

  add(link: PeerLink): void {
    this.#links.set(link.address, [...this.linksOf(link.address), link]);
    this.#siblings.linksChanged();
  }

  remove(link: PeerLink): void {
    const others = this.linksOf(link.address).filter((other) => other !== link);
    this.#links.set(link.address, others);
    this.#siblings.linksChanged();
  }

  lastErrorOf(address: number): LinkError | undefined {
    return this.#lastErrors.get(address);
  }

  noteError(address: number, error: LinkError): void {
    this.#lastErrors.set(address, error);
  }
}
