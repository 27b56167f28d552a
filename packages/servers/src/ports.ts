import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { createServer } from "node:net";
import { LOOPBACK, ServerStartError } from "./server.ts";

// Below the ports that Linux and macOS give to outgoing connections, so that none of those
// takes a server's port while it is restarting.
const FIRST_PORT = 21_000;
const LAST_PORT = 29_999;
const MAX_TRIES = 200;

/** A loopback port that was free a moment ago: whoever binds it must be ready to lose a race for it. */
export async function pickFreePort(reservedPorts: readonly number[] = []): Promise<number> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const port = randomInt(FIRST_PORT, LAST_PORT + 1);
    if (!reservedPorts.includes(port) && (await isFree(port)) && (await claim(port))) {
      return port;
    }
  }
  throw new ServerStartError(`Cannot listen on ${LOOPBACK} at any port from ${FIRST_PORT} to ${LAST_PORT}.`);
}

/** The UDP port of the same number, held until this process ends, keeps other pickers off the TCP one. */
function claim(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = createSocket("udp4").unref();
    socket.once("error", () => socket.close(() => resolve(false)));
    socket.bind(port, LOOPBACK, () => resolve(true));
  });
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const listener = createServer((socket) => socket.destroy());
    listener.once("error", () => resolve(false));
    listener.listen(port, LOOPBACK, () => listener.close(() => resolve(true)));
  });
}
