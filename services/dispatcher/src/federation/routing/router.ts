import { hash } from "node:crypto";
import type { PeerConfig } from "@apnk/config";
import {
  EgtsError,
  type PacketResponse,
  PacketType,
  ResultCode,
  type Route,
  readBody,
  withTtl,
} from "@apnk/egts";
import type { Frame } from "@apnk/link";
import type { Choice, RouteTable } from "./route-table.ts";
import { type Trail, Trails } from "./trails.ts";

const RESPONSE_BYTES = 3;

/** Failures of the way rather than of the packet, after which another way is worth trying. */
const PATH_FAILURES: readonly number[] = [
  ResultCode.routeNotFound,
  ResultCode.routeClosed,
  ResultCode.routeDenied,
  ResultCode.ttlExpired,
  ResultCode.noAck,
];

export type Routing = { hop: number; bytes: Uint8Array } | { refusal: ResultCode };

export function isPathFailure(result: number): boolean {
  return PATH_FAILURES.includes(result);
}

/** Decides the fate of packets addressed to other nodes (annex 6, 5.17 to 5.19). No I/O. */
export class Router {
  /** Replaced when the config is reloaded. */
  table: RouteTable;
  readonly #isUp: (address: number) => boolean;
  readonly #trails = new Trails();

  constructor(table: RouteTable, isUp: (address: number) => boolean) {
    this.table = table;
    this.#isUp = isUp;
  }

  /** Gives the packet with only TTL and HCS changed and where it goes, or the code to refuse it with. */
  passOn(frame: Frame, route: Route, from: PeerConfig): Routing {
    const choice =
      frame.header.type === PacketType.response
        ? this.#routeResponse(frame, route, from)
        : this.#routeData(frame, route, from);
    return "hop" in choice ? { hop: choice.hop, bytes: withTtl(frame.bytes, route.ttl - 1) } : choice;
  }

  /** Remembers a packet that `passOn` has not seen here: this node's own, or one that another dispatcher routed. */
  noteDeparture(frame: Frame, { pra, rca, ttl }: Route, from: number | undefined, hop: number): void {
    const { pid } = frame.header;
    const trail = { rca, ttl, fingerprint: fingerprintOf(frame), from, to: hop };
    if (!isLoopOf(this.#trails.find(pra, pid), trail)) this.#trails.leave(pra, pid, trail);
  }

  #routeData(frame: Frame, route: Route, from: PeerConfig): Choice {
    const { pra, rca, ttl } = route;
    const fingerprint = fingerprintOf(frame);
    const earlier = this.#trails.find(pra, frame.header.pid);
    // A packet that a loop brings back was admitted the first time round, and goes on until its TTL ends it.
    const hasLooped = earlier !== undefined && isLoopOf(earlier, { rca, ttl, fingerprint });
    const mayPass = this.#mayTransit(from, pra);
    if (!mayPass && !(hasLooped && from.allow.includes("transit")))
      return { refusal: ResultCode.routeDenied };

    const choice = this.#choose(route);
    const isFirstPass = !hasLooped || (mayPass && earlier.from !== undefined && !this.#isUp(earlier.from));
    if ("hop" in choice && isFirstPass) {
      this.#trails.leave(pra, frame.header.pid, {
        rca,
        ttl,
        fingerprint,
        from: from.address,
        to: choice.hop,
      });
    }
    return choice;
  }

  /** A RESPONSE goes back the way its packet came, and needs no right of its own to do so. */
  #routeResponse(frame: Frame, route: Route, from: PeerConfig): Choice {
    const response = responseIn(frame);
    const trail = response && this.#trails.find(route.rca, response.rpid);
    const isAwaited =
      response && trail && answers(frame, route, response, trail) && trail.to === from.address;
    if (!isAwaited)
      return this.#mayTransit(from, route.pra) ? this.#choose(route) : { refusal: ResultCode.routeDenied };

    if (isPathFailure(response.result)) this.table.noteFailure(trail.rca, trail.to);
    const wayBack = trail.from !== undefined && this.#isUp(trail.from) ? trail.from : undefined;
    return wayBack === undefined || route.ttl === 0 ? this.#choose(route) : { hop: wayBack };
  }

  #mayTransit(from: PeerConfig, pra: number): boolean {
    return this.table.speakerOf(from, pra)?.allow.includes("transit") ?? false;
  }

  #choose({ rca, ttl }: Route): Choice {
    if (ttl === 0) return { refusal: ResultCode.ttlExpired };
    // A platform would not know what to do with a routed packet.
    return this.table.peerAt(rca)?.kind === "platform"
      ? { refusal: ResultCode.routeNotFound }
      : this.table.choose(rca);
  }
}

function isLoopOf(earlier: Trail | undefined, later: Pick<Trail, "rca" | "ttl" | "fingerprint">): boolean {
  return earlier?.rca === later.rca && earlier.fingerprint === later.fingerprint && later.ttl < earlier.ttl;
}

function fingerprintOf({ header, bytes }: Frame): string {
  return hash("sha256", bytes.subarray(header.headerLength), "base64");
}

/** Nothing, if the body is encrypted or damaged; such a RESPONSE is routed like any packet. */
function responseIn({ header, bytes }: Frame): PacketResponse | undefined {
  try {
    return readBody(bytes, header).response;
  } catch (error) {
    if (error instanceof EgtsError) return undefined;
    throw error;
  }
}

/** The addressee may say anything. A node on the way may only report a failure, with no records in it. */
function answers({ header }: Frame, { pra }: Route, { result }: PacketResponse, trail: Trail): boolean {
  return pra === trail.rca || (result !== ResultCode.ok && header.dataLength === RESPONSE_BYTES);
}
