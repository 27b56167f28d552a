import { Priority, ResultCode, Service, ServiceState, type Subrecord } from "@apnk/egts";
import { Introduction, type Outcome } from "@apnk/link";
import { Connection, type ConnectionSettings } from "../connection/connection.ts";
import { dialTcp, type Server } from "../connection/tcp.ts";
import { describeTrouble, explainCode } from "../connection/trouble.ts";

const TICK_MS = 20;

export interface Caller extends ConnectionSettings {
  id: bigint;
  home?: number | undefined;
  password?: string | undefined;
}

/** Logs in asking for the ECALL service, and has each subrecord confirmed in turn. A failure says why. */
export function placeCall(server: Server, caller: Caller, subrecords: readonly Subrecord[]): Promise<void> {
  return new Promise((resolve, reject) => {
    let introduction: Introduction | undefined;
    const timer = setInterval(() => {
      connection.tick();
      introduction?.tick();
    }, TICK_MS);
    const fail = (problem: string): void => {
      if (!connection.isOpen) return;
      reject(new Error(problem));
      connection.end();
    };

    function send([next, ...rest]: readonly Subrecord[]): void {
      if (!next) {
        connection.end();
        return;
      }
      const records = [connection.link.record(Service.ecall, [next])];
      connection.link.send({ priority: Priority.highest, records }, ({ result, statuses }: Outcome) => {
        const code = statuses[0] ?? result;
        if (code === ResultCode.ok) send(rest);
        else if (code === ResultCode.noAck) fail(describeTrouble({ kind: "silent" }));
        else fail(`the call was refused with ${explainCode(code)}`);
      });
    }

    const connection = new Connection(
      caller,
      { nowMs: Date.now, dial: (events) => dialTcp(server, events) },
      {
        opened: () => {
          const { id, password, responseTimeoutMs } = caller;
          const credentials = password === undefined ? undefined : { userName: String(id), password };
          introduction = new Introduction(
            connection.link,
            { identity: identityOf(caller), credentials, responseTimeoutMs },
            Date.now,
            (code) => {
              if (code === ResultCode.ok) send(subrecords);
              else
                fail(
                  describeTrouble(
                    code === ResultCode.noAck ? { kind: "silent" } : { kind: "loginRefused", code },
                  ),
                );
            },
          );
        },
        received: (packet) => introduction?.receive(packet),
        ended: (trouble) => {
          clearInterval(timer);
          if (trouble) reject(new Error(describeTrouble(trouble)));
          else resolve();
        },
      },
    );
  });
}

function identityOf({ id, home, version }: Caller): Subrecord[] {
  return [
    {
      kind: "termIdentity",
      tid: id,
      homeDispatcherId: home,
      language: "rus",
      serviceLayerVersion: version === 2 ? "02" : undefined,
    },
    {
      kind: "serviceInfo",
      service: Service.ecall,
      state: ServiceState.inService,
      requested: true,
      routingPriority: Priority.highest,
    },
  ];
}
