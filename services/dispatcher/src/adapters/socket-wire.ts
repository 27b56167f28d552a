import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { type Endpoint, formatEndpoint } from "@apnk/config";
import type { Wire, WireListener } from "../connection/wire.ts";

/** Closing with unread input resets the connection, which can destroy our last answer on its way. */
const LINGER_MS = 2000;
/** Past this, bytes go to the socket at once, so that it can say when it has had enough. */
const MAX_GATHERED_BYTES = 64 * 1024;

/** A socket as a wire. What is written in one turn of the event loop leaves in one system call. */
export class SocketWire implements Wire {
  readonly host: string;
  readonly remoteAddress: string;
  readonly isSecure: boolean;
  readonly #socket: Socket;
  #unsent: Uint8Array[] | undefined;
  #unsentBytes = 0;

  /** `source` is whom a proxy at the other end speaks for. */
  constructor(socket: Socket, source?: Endpoint) {
    this.#socket = socket;
    this.isSecure = socket instanceof TLSSocket;
    this.host = (source?.host ?? socket.remoteAddress ?? "").replace(/^::ffff:/, "");
    this.remoteAddress = formatEndpoint({ host: this.host, port: source?.port ?? socket.remotePort ?? 0 });
  }

  get isBackedUp(): boolean {
    return this.#socket.writableNeedDrain;
  }

  attach(listener: WireListener): void {
    this.#socket
      .on("data", (chunk: Buffer) => listener.receive(chunk))
      .on("drain", () => listener.drained())
      .on("end", () => listener.ended())
      .on("error", (error: NodeJS.ErrnoException) => listener.lost(error.code ?? error.message))
      .on("close", () => listener.lost(undefined))
      .resume();
  }

  write(bytes: Uint8Array): void {
    if (this.#unsent) {
      this.#unsent.push(bytes);
    } else {
      this.#unsent = [bytes];
      process.nextTick(SocketWire.#flushOf, this);
    }
    this.#unsentBytes += bytes.length;
    if (this.#unsentBytes >= MAX_GATHERED_BYTES) this.#flush();
  }

  pause(): void {
    this.#socket.pause();
  }

  resume(): void {
    this.#socket.resume();
  }

  close(): void {
    this.#flush();
    const socket = this.#socket;
    if (socket.destroyed) return;
    const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref();
    socket.once("close", () => clearTimeout(timer));
    socket.end().resume();
  }

  /** Spares each write a closure. */
  static #flushOf(wire: SocketWire): void {
    wire.#flush();
  }

  #flush(): void {
    const unsent = this.#unsent;
    this.#unsent = undefined;
    this.#unsentBytes = 0;
    if (unsent && this.#socket.writable) this.#socket.write(Buffer.concat(unsent));
  }
}
