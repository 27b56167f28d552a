import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** As on Ethernet: a long write arrives piece by piece. */
const SEGMENT_BYTES = 1460;

/**
 * A slow line on loopback. Toward the server it takes all that it is given and lets it out at its rate, like a
 * modem with an endless buffer: the worst case for priority, as the sender's socket never pushes back.
 */
export class Throttle {
  passedBytes = 0;
  readonly #bytesPerSecond: number;
  readonly #server = createServer({ noDelay: true });
  #freeAtMs = 0;

  constructor(bytesPerSecond: number) {
    this.#bytesPerSecond = bytesPerSecond;
  }

  /** Gives the port that leads to this one. */
  async open(port: number): Promise<number> {
    this.#server.on("connection", (near) =>
      this.#join(near, connect({ host: "127.0.0.1", port, noDelay: true })),
    );
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    return (this.#server.address() as AddressInfo).port;
  }

  close(): void {
    this.#server.close();
  }

  #join(near: Socket, far: Socket): void {
    const hangUp = (): void => {
      near.destroy();
      far.destroy();
    };
    for (const socket of [near, far]) socket.on("error", hangUp).on("close", hangUp);
    far.pipe(near);

    // Timers of different lengths may fire out of order, so each sends whichever segment is first.
    const segments: Buffer[] = [];
    const release = (): void => {
      const segment = segments.shift() as Buffer;
      this.passedBytes += segment.length;
      far.write(segment);
    };
    near.on("data", (chunk: Buffer) => {
      for (let start = 0; start < chunk.length; start += SEGMENT_BYTES) {
        const segment = chunk.subarray(start, start + SEGMENT_BYTES);
        const nowMs = performance.now();
        this.#freeAtMs = Math.max(this.#freeAtMs, nowMs) + (segment.length * 1000) / this.#bytesPerSecond;
        segments.push(segment);
        setTimeout(release, this.#freeAtMs - nowMs);
      }
    });
  }
}
