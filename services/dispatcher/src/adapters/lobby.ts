import type { Socket } from "node:net";
import type { Endpoint } from "@apnk/config";

interface Entry {
  socket: Socket;
  /** Whom a proxy speaks for. */
  source?: Endpoint;
}

/**
 * The connections that have yet to finish their PROXY header or TLS handshake, which the dispatcher does not
 * count. Past the limit the oldest is dropped, so those that never finish cannot keep others out.
 */
export class Lobby {
  readonly #limit: number;
  readonly #entries = new Map<string, Entry>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  enter(socket: Socket): Entry {
    const [oldest] = this.#entries;
    if (oldest && this.#entries.size >= this.#limit) {
      this.#entries.delete(oldest[0]);
      oldest[1].socket.destroy();
    }
    const key = keyOf(socket);
    const entry = { socket };
    this.#entries.set(key, entry);
    socket.once("close", () => this.#entries.get(key) === entry && this.#entries.delete(key));
    return entry;
  }

  /** Gives its source, if it has one. */
  leave(socket: Socket): Endpoint | undefined {
    const key = keyOf(socket);
    const source = this.#entries.get(key)?.source;
    this.#entries.delete(key);
    return source;
  }
}

/** A TLS socket does not show the socket under it, but it has the same address and port. */
function keyOf({ remoteAddress, remotePort }: Socket): string {
  return `${remoteAddress} ${remotePort}`;
}
