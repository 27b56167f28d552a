import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import {
  type Card,
  type CardReply,
  CONTENT_TYPE,
  DEFAULT_DIALECT,
  type ReactionEvent,
  type Request,
  readRequest,
  writeFault,
  writeReply,
  writeWsdl,
} from "@apnk/system112";
import type { Server } from "../connection/tcp.ts";
import { seededRandom } from "../random.ts";

/** The oldest cards are forgotten beyond this. */
const MAX_CARDS = 200_000;
const AMBULANCE = 4;
const TRAFFIC_POLICE = 8;
/** Accepted, departure, arrival, measures under way, finished. */
const STORY = [1, 2, 8, 10, 16];
const MISHAPS = ["status", "exception", "hang up before", "hang up after"] as const;

export interface GatewayOptions {
  listen: Server;
  /** The share of requests that go wrong, from 0 to 1. */
  failureShare: number;
  seed: number;
  /** The time between a service's reaction events. */
  stepMs: number;
  /** Called with each card that is taken, even if the receipt is then lost. */
  onCard(card: Card, esgCardId: string, isKnown: boolean): void;
}

export interface TrialGateway {
  url: string;
  port: number;
  stop(): Promise<void>;
}

/** A System-112 gateway to try a node against. It keeps its cards in memory and invents their reactions. */
export async function startTrialGateway(options: GatewayOptions): Promise<TrialGateway> {
  const { listen, failureShare, seed, stepMs, onCard } = options;
  const random = seededRandom(seed);
  const acceptedAtMs = new Map<string, number>();

  function accept(card: Card): CardReply {
    const { cardId } = card;
    if (!cardId) return { exception: { code: "400", class: "Error", message: "the card has no cardId" } };
    const esgCardId = `112-${cardId}`.slice(0, 32);
    onCard(card, esgCardId, acceptedAtMs.has(cardId));
    acceptedAtMs.set(cardId, acceptedAtMs.get(cardId) ?? Date.now());
    if (acceptedAtMs.size > MAX_CARDS) acceptedAtMs.delete(acceptedAtMs.keys().next().value ?? "");
    return { cardIdAccepted: { cardId, esgCardId } };
  }

  function eventsOf(cardId = ""): ReactionEvent[] {
    const startMs = acceptedAtMs.get(cardId) ?? Number.POSITIVE_INFINITY;
    return STORY.flatMap((eventType, step) => {
      const timeMs = startMs + step * stepMs;
      if (timeMs > Date.now()) return [];
      return [AMBULANCE, TRAFFIC_POLICE].map((serviceType) => ({
        eventTime: new Date(timeMs),
        eventType,
        serviceType,
      }));
    });
  }

  function replyTo({ operation, message }: Request): string {
    if (operation !== "getReactions") return writeReply(operation, accept(message), DEFAULT_DIALECT);
    const reactionResult = message.card.map((card) => ({ ...card, event: eventsOf(card.eraCardId) }));
    return writeReply(operation, { reactionResult }, DEFAULT_DIALECT);
  }

  async function answer(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const send = (status: number, body: string): void =>
      void response.writeHead(status, { "content-type": CONTENT_TYPE }).end(body);
    if (incoming.method === "GET") return send(200, writeWsdl(DEFAULT_DIALECT, url));
    const request = await readRequest(incoming, DEFAULT_DIALECT).catch((error: Error) => error);
    if (request instanceof Error) {
      response.setHeader("connection", "close");
      return send(500, writeFault("Client", `The request cannot be read: ${request.message}`));
    }
    const mishap = random() < failureShare ? MISHAPS[Math.floor(random() * MISHAPS.length)] : undefined;
    if (mishap === undefined) return send(200, replyTo(request));
    if (mishap === "status") return send(503, "");
    if (mishap === "exception") {
      const exception = { code: "503", class: "Warning", message: "try again later" };
      return send(200, writeReply(request.operation, { exception, reactionResult: [] }, DEFAULT_DIALECT));
    }
    if (mishap === "hang up after") replyTo(request);
    response.destroy();
  }

  const server = createServer(answer);
  await once(server.listen(listen.port, listen.host), "listening");
  const { port } = server.address() as AddressInfo;
  const url = `http://${listen.host.includes(":") ? `[${listen.host}]` : listen.host}:${port}/`;
  return {
    url,
    port,
    async stop() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}
