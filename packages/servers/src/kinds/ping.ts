import { connect } from "node:net";
import { LOOPBACK, PROBE_TIMEOUT_MS } from "../server.ts";

/** Sends a login and a PING. NATS and Redis both answer PONG, and start a refusal's line with a dash. */
export function ping(port: number, login: string): Promise<void> {
  const socket = connect(port, LOOPBACK).setEncoding("utf8").setTimeout(PROBE_TIMEOUT_MS);
  const answered = new Promise<void>((resolve, reject) => {
    let answer = "";
    socket.on("data", (text: string) => {
      answer += text;
      const refusal = /^-(.*)\r\n/m.exec(answer);
      if (refusal !== null) {
        reject(new Error(refusal[1]));
      } else if (/^\+?PONG\r\n/m.test(answer)) {
        resolve();
      }
    });
    socket.on("error", reject);
    socket.on("timeout", () => reject(new Error("no answer to PING")));
    socket.on("close", () => reject(new Error("it closed the connection")));
    socket.write(`${login}\r\nPING\r\n`);
  });
  return answered.finally(() => socket.destroy());
}
