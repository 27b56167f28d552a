import type { Server, Socket } from "node:net";
import type { Endpoint } from "@apnk/config";
import type { Stoppable } from "@apnk/runtime";

/** For a body, a gRPC message, or a URL with its headers. 10,000 of the longest unit ids fit. */
export const MAX_REQUEST_BYTES = 256 * 1024;

/** How long a client may take to send a whole request. */
export const REQUEST_TIMEOUT_MS = 30_000;

const STOP_GRACE_MS = 5000;

export interface Listener extends Stoppable {
  endpoint: Endpoint;
}

/** Gives a function that destroys all of the server's connections. */
export function trackSockets(server: Server): () => void {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  return () => {
    for (const socket of sockets) socket.destroy();
  };
}

/** Lets the calls under way finish, but does not wait for ever on a client that has stalled. */
export async function closeWithGrace(closing: PromiseLike<unknown>, cutOff: () => void): Promise<void> {
  const timer = setTimeout(cutOff, STOP_GRACE_MS);
  try {
    await closing;
  } finally {
    clearTimeout(timer);
  }
}
