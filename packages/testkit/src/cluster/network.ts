import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";

interface Cable {
  ends: readonly string[];
  listener: Server;
  sockets: Set<Socket>;
  /** What happened at either end while it was cut, in order. */
  held: (() => void)[];
}

/** TCP proxies on loopback between named parties, any of which can be cut off from the rest. */
export class Network {
  readonly #cables: Cable[] = [];
  /** By party: from whom, if not from everyone. */
  readonly #cutOff = new Map<string, readonly string[] | undefined>();

  /** Gives the host:port at which `from` reaches the port of `to`. */
  async lay(from: string, to: string, port: number): Promise<string> {
    const listener = createServer({ noDelay: true, allowHalfOpen: true });
    const cable: Cable = { ends: [from, to], listener, sockets: new Set(), held: [] };
    listener.on("connection", (near) => {
      const far = connect({ host: "127.0.0.1", port, noDelay: true, allowHalfOpen: true });
      this.#relay(cable, near, far);
      this.#relay(cable, far, near);
    });
    this.#cables.push(cable);
    await once(listener.listen(0, "127.0.0.1"), "listening");
    return `127.0.0.1:${(listener.address() as AddressInfo).port}`;
  }

  /** As when packets are dropped: nothing arrives, not even the news that a connection has closed. */
  cutOff(party: string, from?: readonly string[]): void {
    this.#cutOff.set(party, from);
  }

  /** What was held up arrives late, as TCP would deliver it. */
  mend(party: string): void {
    this.#cutOff.delete(party);
    for (const cable of this.#cables.filter((candidate) => !this.#isCut(candidate))) {
      for (const deliver of cable.held.splice(0)) deliver();
    }
  }

  /** Breaks the party's connections, and loses what was on its way. */
  reset(party: string): void {
    for (const { ends, sockets } of this.#cables) {
      if (ends.includes(party)) for (const socket of sockets) socket.destroy();
    }
  }

  close(): void {
    for (const { listener, sockets } of this.#cables) {
      listener.close();
      for (const socket of sockets) socket.destroy();
    }
  }

  #relay(cable: Cable, source: Socket, sink: Socket): void {
    const pass = (deliver: () => void): void => {
      if (this.#isCut(cable)) cable.held.push(deliver);
      else deliver();
    };
    cable.sockets.add(source);
    // An error is followed by `close`.
    source.on("error", () => {});
    source.on("data", (chunk) => pass(() => sink.write(chunk)));
    source.on("end", () => pass(() => sink.end()));
    source.on("close", () => {
      cable.sockets.delete(source);
      pass(() => sink.destroySoon());
    });
  }

  #isCut({ ends }: Cable): boolean {
    return [...this.#cutOff].some(
      ([party, from]) => ends.includes(party) && (from?.some((other) => ends.includes(other)) ?? true),
    );
  }
}
