import { Fate } from "@apnk/contracts";
import { EcallEventKind } from "@apnk/contracts/v1";
import { resultCodeName } from "@apnk/egts";
import {
  type CardReply,
  EVENT_NAMES,
  type GatewayException,
  type ReactionEvent,
  SERVICE_NAMES,
} from "@apnk/system112";
import { clip } from "../card/card.ts";
import { type Call, type Entry, note } from "./call.ts";
import type { Policy } from "./policy.ts";
import { raiseAlarm } from "./progress.ts";

// What the answers of gateways and nodes do to a call.

const MAX_TEXT_LENGTH = 1000;
const MAX_BACK_OFF = 16;
const MAX_FAILURES_TOLD = 20;
const MILD_CLASSES: readonly unknown[] = ["Info", "Warning"];

export interface Occasion {
  policy: Policy;
  nowMs: number;
}

/** A change that waits for the call's latest state. */
export type Outcome = (call: Call, occasion: Occasion) => void;

/** `digest` is of the card that was sent; the call may have changed since. */
export function replied({ exception, cardIdAccepted }: CardReply, digest: string): Outcome {
  return (call, occasion) => {
    const { policy, nowMs } = occasion;
    if (exception) return takeException(call, exception, occasion);
    if (!cardIdAccepted)
      return failed("the gateway's reply has neither cardIdAccepted nor exception")(call, occasion);
    if ((cardIdAccepted.cardId ?? call.id) !== call.id)
      return failed("the gateway confirmed another card's id")(call, occasion);

    const earlier = call.acceptance;
    const esgCardId = clip(cardIdAccepted.esgCardId, 100) ?? earlier?.esgCardId;
    call.acceptance = { atMs: earlier?.atMs ?? nowMs, esgCardId, digest };
    call.debt = undefined;
    if (!earlier) call.schedule.pollAtMs = nowMs + policy.settings.pollSeconds * 1000;
    note(call, {
      timeMs: nowMs,
      kind: earlier ? EcallEventKind.ECALL_EVENT_KIND_AMENDED : EcallEventKind.ECALL_EVENT_KIND_ACCEPTED,
      text: `System-112 accepted the ${earlier ? "amended card" : "card"}`,
    });
  };
}

export function failed(cause: string, backOff = 1): Outcome {
  return (call, { policy, nowMs }) => {
    const text = clip(cause, MAX_TEXT_LENGTH) ?? "";
    call.schedule.retryAtMs = nowMs + backOff * policy.settings.retrySeconds * 1000;
    if (call.debt) call.debt.lastError = text;
    noteFailure(call, text, nowMs);
  };
}

/** The gateway is there and says no, so the card is offered less and less often, but never given up. */
function takeException(call: Call, exception: GatewayException, occasion: Occasion): void {
  failed(describeException(exception), Math.min(2 ** call.schedule.failures++, MAX_BACK_OFF))(call, occasion);
  if (!MILD_CLASSES.includes(exception.class)) raiseAlarm(call, occasion.nowMs);
}

export function describeException(exception: GatewayException): string {
  const label = [exception.class, exception.code].filter((part) => part !== undefined).join(" ");
  return `the gateway answered with an exception (${label || "no class"}): ${exception.message ?? "no message"}`;
}

/** A gateway gives all of a card's events each time it is asked. */
export function polled(events: ReactionEvent[], failure?: string): Outcome {
  return (call, { policy, nowMs }) => {
    call.schedule.pollAtMs = nowMs + policy.settings.pollSeconds * 1000;
    if (failure)
      noteFailure(call, `reaction results are not to be had: ${clip(failure, MAX_TEXT_LENGTH)}`, nowMs);
    for (const event of events) {
      const entry = entryOf(event, nowMs);
      const isKnown = call.timeline.some(
        ({ kind, text, notes, timeMs }) =>
          kind === entry.kind &&
          text === entry.text &&
          notes === entry.notes &&
          (!event.eventTime || timeMs === entry.timeMs),
      );
      if (!isKnown) note(call, entry);
    }
  };
}

function entryOf({ eventTime, eventType = 0, serviceType = 0, notes }: ReactionEvent, nowMs: number): Entry {
  const service = SERVICE_NAMES[serviceType - 1];
  const event = EVENT_NAMES[eventType - 1];
  return {
    timeMs: eventTime?.getTime() ?? nowMs,
    kind: EcallEventKind.ECALL_EVENT_KIND_REACTION,
    text: `${service ?? `service ${serviceType}`}: ${event ?? `event ${eventType}`}`,
    eventType: event && eventType,
    serviceType: service && serviceType,
    notes: clip(notes, MAX_TEXT_LENGTH),
  };
}

/** What became of some of a call's parts, from the one at `first` on. */
export interface Passage {
  to: number;
  first: number;
  vehicle: string;
  fates: number[];
  failure: string;
}

export function passed({ to, first, vehicle, fates, failure }: Passage): Outcome {
  return (call, occasion) => {
    const { route } = call;
    if (route?.kind !== "node" || route.to !== to) return;
    if (fates.includes(Fate.retry))
      return failed(`node ${to} has not taken it: ${failure || "no time was left"}`)(call, occasion);

    const refusal = fates.find((fate) => fate !== Fate.delivered);
    const hasMsd = call.parts.some(
      ({ kind }, place) => kind === "msd" && (place < first || fates[place - first] === Fate.delivered),
    );
    if (refusal !== undefined)
      noteFailure(call, `node ${to} refused it with ${resultCodeName(refusal)}`, occasion.nowMs);
    call.debt = undefined;
    if (refusal !== undefined && !hasMsd) {
      call.refusedBy.push(to);
      call.route = undefined;
      return;
    }
    if (route.parts === 0)
      note(call, {
        timeMs: occasion.nowMs,
        kind: EcallEventKind.ECALL_EVENT_KIND_PASSED,
        text: `node ${to} has taken it`,
      });
    call.route = { ...route, parts: first + fates.length, vehicle };
  };
}

/** Each cause is told once. */
function noteFailure(call: Call, text: string, nowMs: number): void {
  const kind = EcallEventKind.ECALL_EVENT_KIND_FAILED;
  const failures = call.timeline.filter((entry) => entry.kind === kind);
  if (failures.length < MAX_FAILURES_TOLD && !failures.some((entry) => entry.text === text))
    note(call, { timeMs: nowMs, kind, text });
}
