import type { GatewayConfig } from "@apnk/config";
import { readTlsFiles } from "@apnk/runtime";
import { DEFAULT_DIALECT, ExchangeError, GatewayClient, SoapFault } from "@apnk/system112";
import type { Call } from "../call/call.ts";
import { describeException, failed, type Outcome, polled, replied } from "../call/outcomes.ts";
import { Lane } from "../call/tasks.ts";
import { cardOf, digestOf } from "../card/card.ts";
import type { Job } from "./worker.ts";

const CARDS_AT_ONCE = 64;
const CARDS_IN_A_POLL = 50;

export async function connectGateway(gateway: GatewayConfig): Promise<GatewayClient> {
  const { url, user, password, tls, timeoutSeconds } = gateway;
  return new GatewayClient({
    url,
    timeoutMs: timeoutSeconds * 1000,
    credentials: user === undefined || password === undefined ? undefined : { user, password },
    tls: tls && { ...(await readTlsFiles(tls)), servername: tls.serverName },
    namespace: gateway.namespace ?? DEFAULT_DIALECT.namespace,
    operations: { ...DEFAULT_DIALECT.operations, ...gateway.operations },
    actionPrefix: gateway.actionPrefix ?? DEFAULT_DIALECT.actionPrefix,
    timeFormat: gateway.timeFormat ?? DEFAULT_DIALECT.timeFormat,
  });
}

export function gatewayJobs(name: string, client: GatewayClient, worstSeverity: number): Job[] {
  async function deliver(call: Call): Promise<Outcome> {
    const card = cardOf(call, worstSeverity);
    try {
      return replied(await client.call(call.acceptance ? "amendCard" : "sendCard", card), digestOf(card));
    } catch (error) {
      if (!(error instanceof ExchangeError)) throw error;
      return failed(error.message);
    }
  }

  return [
    {
      lane: Lane.deliver(name),
      capacity: CARDS_AT_ONCE,
      groupSize: 1,
      run: (calls) => Promise.all(calls.map(deliver)),
    },
    {
      lane: Lane.poll(name),
      capacity: 2 * CARDS_IN_A_POLL,
      groupSize: CARDS_IN_A_POLL,
      run: (calls) => poll(calls, client),
    },
  ];
}

/** A card that the gateway objects to must not cost the others their results, so the list is halved until it is alone. */
async function poll(calls: Call[], client: GatewayClient): Promise<Outcome[]> {
  let objection: string;
  try {
    const card = calls.map(({ id, acceptance }) => ({ eraCardId: id, esgCardId: acceptance?.esgCardId }));
    const { exception, reactionResult } = await client.call("getReactions", { card });
    if (!exception) {
      return card.map((asked) => {
        const own = reactionResult.filter(({ eraCardId, esgCardId }) =>
          eraCardId === undefined
            ? esgCardId !== undefined && esgCardId === asked.esgCardId
            : eraCardId === asked.eraCardId,
        );
        return polled(own.flatMap(({ event }) => event));
      });
    }
    objection = describeException(exception);
  } catch (error) {
    if (!(error instanceof ExchangeError)) throw error;
    if (!(error instanceof SoapFault)) return calls.map(() => polled([], error.message));
    objection = error.message;
  }
  if (calls.length === 1) return [polled([], objection)];
  const half = calls.length >> 1;
  return [...(await poll(calls.slice(0, half), client)), ...(await poll(calls.slice(half), client))];
}
