import type { Socket } from "node:net";
import { Link, type LinkSettings, type ReceivedPacket } from "@apnk/link";

/** A link on a socket. Nothing ticks it, so it never resends: a lost packet shows as a stall. */
export function linkOn(
  socket: Socket,
  side: LinkSettings["side"],
  onPacket: (packet: ReceivedPacket) => void,
): Link {
  const link = new Link(
    { side, version: 1, responseTimeoutMs: 0, resendAttempts: 0 },
    { nowMs: () => 0, write: (bytes) => socket.write(bytes) },
  );
  socket.on("error", () => socket.destroy());
  socket.on("data", (chunk: Buffer) => {
    // What one read gives rise to leaves in one write.
    socket.cork();
    link.receive(chunk);
    for (let event = link.poll(); event && !socket.destroyed; event = link.poll()) {
      if (event.kind === "packet") onPacket(event.packet);
      else socket.destroy();
    }
    socket.uncork();
  });
  return link;
}
