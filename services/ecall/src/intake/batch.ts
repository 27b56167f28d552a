import { isDeepStrictEqual } from "node:util";
import { NO_ANSWER } from "@apnk/contracts";
import { EcallEventKind } from "@apnk/contracts/v1";
import { ResultCode } from "@apnk/egts";
import { type Call, note, openCall, type Part, type Registration } from "../call/call.ts";
import type { Policy } from "../call/policy.ts";
import { questionOf } from "../call/registration.ts";
import { closesALoop } from "../call/routing.ts";
import type { Incoming } from "./arrivals.ts";
import { randomId, sharedIdOf, shortIdOf } from "./ids.ts";
import { findCall, keysOfCall, keysOfPart } from "./join.ts";
import { poolsOf } from "./limits.ts";

/** Of one call, counted apart for senders that are admitted and those that are not. */
const MAX_PARTS = 256;
const MAX_BYTES = 512 * 1024;

const PART_NAMES = {
  msd: "an MSD",
  track: "a crash track",
  accelerations: "an acceleration profile",
  other: "a message that is not understood",
} as const;

/** What storage has that bears on a batch. */
export interface Surroundings {
  candidates: Call[];
  lastNumber: number;
  /** Calls opened in the last minute, by pool. */
  opened: Map<string, number>;
  /** By question. */
  registrations: ReadonlyMap<string, Registration>;
}

export interface StoredPart {
  callId: string;
  place: number;
  bytes: Uint8Array;
}

/** Joins the parts of one request to their calls, in memory. */
export class Batch {
  readonly changed = new Set<Call>();
  readonly opened: Call[] = [];
  readonly parts: StoredPart[] = [];
  readonly #surroundings: Surroundings;
  readonly #policy: Policy;
  readonly #nowMs: number;
  readonly #byKey = new Map<string, Set<Call>>();

  constructor(surroundings: Surroundings, policy: Policy, nowMs: number) {
    this.#surroundings = surroundings;
    this.#policy = policy;
    this.#nowMs = nowMs;
    for (const call of surroundings.candidates) this.#index(call, keysOfCall(call));
  }

  /** Gives the status for the part's record. */
  take(incoming: Incoming): number {
    const { part, vehicle } = incoming;
    const candidates = new Set(keysOfPart(part).flatMap((key) => [...(this.#byKey.get(key) ?? [])]));
    const moment = { nowMs: this.#nowMs, joinSeconds: this.#policy.settings.joinSeconds };
    const call = findCall(part, [...candidates], moment) ?? this.#open(incoming);
    if (!call) return NO_ANSWER;
    if (!isRepeated(call, part)) {
      if (isFull(call, part)) return ResultCode.processingDenied;
      this.#add(call, incoming);
    }
    if (vehicle && (vehicle.registered || !call.vehicleFromPeer?.registered)) {
      call.vehicleFromPeer = vehicle;
      this.changed.add(call);
    }
    return ResultCode.ok;
  }

  #open(incoming: Incoming): Call | undefined {
    const { part } = incoming;
    const { opened, lastNumber, registrations } = this.#surroundings;
    const isRegistered = registrations.get(questionOf(part))?.vehicle.registered === true;
    const pools = poolsOf(incoming, isRegistered, this.#policy.settings.unverified.callsPerMinute);
    if (pools.some(({ name, calls }) => (opened.get(name) ?? 0) >= calls)) return undefined;
    for (const { name } of pools) opened.set(name, (opened.get(name) ?? 0) + 1);

    const number = lastNumber + this.opened.length + 1;
    const call = openCall(
      sharedIdOf(part) ?? randomId(),
      shortIdOf(this.#policy.address, number),
      number,
      this.#nowMs,
    );
    call.pools = pools.map(({ name }) => name);
    this.opened.push(call);
    return call;
  }

  #add(call: Call, { part, bytes }: Incoming): void {
    const isCopy = call.parts.some(({ digest }) => digest === part.digest);
    const isNews = part.kind === "msd" || !call.parts.some(({ kind }) => kind === part.kind);
    if (isNews && !isCopy)
      note(call, {
        timeMs: this.#nowMs,
        kind: EcallEventKind.ECALL_EVENT_KIND_RECEIVED,
        text: describe(part),
        part: part.kind,
      });
    if (closesALoop(call, part, isCopy, this.#policy.address)) {
      call.route = { kind: "here", gateway: undefined };
      call.debt = undefined;
    }
    this.parts.push({ callId: call.id, place: call.parts.length, bytes });
    call.parts.push(part);
    call.schedule.heardAtMs = this.#nowMs;
    this.changed.add(call);
    this.#index(call, keysOfPart(part));
  }

  #index(call: Call, keys: string[]): void {
    for (const key of keys) this.#byKey.set(key, (this.#byKey.get(key) ?? new Set()).add(call));
  }
}

/** A copy that comes another way is kept while the call may be passed on, since its path can show a loop. */
function isRepeated({ parts, route }: Call, { digest, sender, path }: Part): boolean {
  return parts.some(
    (other) =>
      other.digest === digest &&
      (["unitId", "phone", "verified"] as const).every((field) => other.sender[field] === sender[field]) &&
      (route?.kind === "here" || isDeepStrictEqual(other.path, path)),
  );
}

/** Crash data cannot use up the room for an MSD. */
function isFull({ parts }: Call, { sender, size, kind }: Part): boolean {
  const alike = parts.filter(
    (other) => other.sender.verified === sender.verified && (other.kind === "msd") === (kind === "msd"),
  );
  return alike.length >= MAX_PARTS || alike.reduce((sum, other) => sum + other.size, size) > MAX_BYTES;
}

function describe({ kind, msd, faults, path }: Part): string {
  const number = msd?.messageId === undefined ? "" : ` (message ${msd.messageId})`;
  const way = path.length > 0 ? ` from node ${path.at(-1)}` : "";
  return `received ${PART_NAMES[kind]}${number}${way}${faults.length > 0 ? `, damaged: ${faults.join("; ")}` : ""}`;
}
