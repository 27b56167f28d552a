import type { Config } from "@apnk/config";
import type { Session } from "./session.ts";
import { Tally } from "./stats.ts";

/** For the unfinished and waiting packets of all connections that have yet to show who they are. */
const MAX_STRANGERS_BYTES = 16 * 1024 * 1024;

/** The accepted connections, within their limits. Those that never log in cannot keep others out. */
export class Seats {
  readonly sessions = new Set<Session>();
  readonly #limits: Config["limits"];
  readonly #byHost = new Tally<string>();
  /** Oldest first. Some may have logged in since the last look. */
  readonly #strangers = new Set<Session>();

  constructor(limits: Config["limits"]) {
    this.#limits = limits;
  }

  /** Finds room for one more, if need be at the cost of the oldest stranger. Gives the limit in the way, if any. */
  makeRoomFor(host: string): string | undefined {
    const { connections, connectionsPerAddress } = this.#limits;
    const isHostFull = (this.#byHost.get(host) ?? 0) >= connectionsPerAddress;
    if (!isHostFull && this.sessions.size < connections) return undefined;
    for (const { isStranger, connection } of this.#strangers) {
      if (!isStranger || (isHostFull && connection.wire.host !== host)) continue;
      connection.close("displaced");
      return undefined;
    }
    return isHostFull ? "limits.connectionsPerAddress" : "limits.connections";
  }

  add(session: Session): void {
    this.sessions.add(session);
    this.#strangers.add(session);
    this.#byHost.add(session.connection.wire.host);
  }

  remove(session: Session): void {
    this.sessions.delete(session);
    this.#strangers.delete(session);
    this.#byHost.subtract(session.connection.wire.host);
  }

  /** Call on each tick. */
  reviewStrangers(): void {
    let heldBytes = 0;
    for (const session of [...this.#strangers].reverse()) {
      const { connection, party } = session;
      if (party.kind !== "anonymous" || connection.hasDeliveredData) {
        this.#strangers.delete(session);
      } else if (session.isStranger) {
        const ownBytes = connection.link.unreadBytes + connection.receipts.parkedBytes;
        heldBytes += ownBytes;
        if (ownBytes > 0 && heldBytes > MAX_STRANGERS_BYTES) connection.close("displaced");
      }
    }
  }
}
