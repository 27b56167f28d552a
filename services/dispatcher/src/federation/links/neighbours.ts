import type { PeerLink } from "./peer-link.ts";

/** The links that are up, by peer. A peer may have several: a relay's, or one dialled from each end. */
export class Neighbours {
  readonly #links = new Map<number, PeerLink[]>();
  readonly #lastErrors = new Map<number, string>();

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
  }

  remove(link: PeerLink): void {
    const others = this.linksOf(link.address).filter((other) => other !== link);
    this.#links.set(link.address, others);
  }

  lastErrorOf(address: number): string {
    return this.#lastErrors.get(address) ?? "";
  }

  noteError(address: number, error: string): void {
    this.#lastErrors.set(address, error);
  }
}
