import type { Socket } from "node:net";
import type { Endpoint } from "@apnk/config";
import { type ProxyHeader, readProxyHeader } from "./proxy-header.ts";

/**
 * Takes the PROXY header off a socket, and gives whom the proxy speaks for; nobody for its own health checks.
 * The socket is left paused, with whatever followed the header still to be read.
 */
export function readProxiedSource(socket: Socket, timeoutMs: number): Promise<Endpoint | undefined> {
  return new Promise((resolve, reject) => {
    let received = Buffer.alloc(0);
    const timer = setTimeout(() => fail(new Error("its PROXY header did not come in time")), timeoutMs);

    function stopReading(): void {
      clearTimeout(timer);
      socket.pause().off("data", take).off("end", leave).off("close", leave);
    }

    function fail(error: unknown): void {
      stopReading();
      reject(error);
    }

    function leave(): void {
      stopReading();
      resolve(undefined);
    }

    function finish({ length, source }: ProxyHeader): void {
      stopReading();
      if (length < received.length) socket.unshift(received.subarray(length));
      resolve(source);
    }

    function take(chunk: Buffer): void {
      received = Buffer.concat([received, chunk]);
      try {
        const header = readProxyHeader(received);
        if (header) finish(header);
      } catch (error) {
        fail(error);
      }
    }

    // An error is followed by `close`.
    socket
      .on("error", () => {})
      .on("data", take)
      .on("end", leave)
      .on("close", leave);
  });
}
