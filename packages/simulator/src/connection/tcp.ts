import { connect } from "node:net";
import type { Stream, StreamEvents } from "./connection.ts";

export interface Server {
  host: string;
  port: number;
}

export function dialTcp({ host, port }: Server, events: StreamEvents): Stream {
  const socket = connect({ host, port, noDelay: true }, events.opened);
  let cause: string | undefined;
  socket.on("data", events.received);
  socket.on("error", (error: NodeJS.ErrnoException) => {
    cause = error.code ?? error.message;
  });
  socket.on("close", () => events.closed(cause));
  return { write: (bytes) => socket.write(bytes), close: () => socket.destroy() };
}
