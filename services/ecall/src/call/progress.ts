import { EcallEventKind, EcallState } from "@apnk/contracts/v1";
import { cardOf, digestOf } from "../card/card.ts";
import { type Call, note } from "./call.ts";
import { type Facts, factsOf } from "./facts.ts";
import type { Policy } from "./policy.ts";
import { routeOf } from "./routing.ts";

const REACTION_FINISHED = 16;
const CALL_CANCELLED = 6;
const REDIRECTED = 7;

/** Does whatever follows from a call's contents and the time. Every change of a call ends with this. */
export function advance(call: Call, policy: Policy, nowMs: number): void {
  const facts = factsOf(call);
  const isTimeUp = nowMs >= deskDeadlineOf(call, policy);
  call.route = routeOf(call, facts, isTimeUp || call.verdict !== undefined, policy);
  leaveDesk(call, facts, isTimeUp, nowMs);
  if (!call.debt && isOwed(call, facts, policy)) {
    call.debt = { sinceMs: nowMs, alarm: false, isHandedOver: false, lastError: "" };
    Object.assign(call.schedule, { failures: 0, retryAtMs: nowMs });
  }
  if (nowMs >= (alarmTimeOf(call, facts, policy) ?? Number.POSITIVE_INFINITY)) raiseAlarm(call, nowMs);
}

export function deskDeadlineOf({ openedAtMs }: Call, { settings }: Policy): number {
  return openedAtMs + settings.deskSeconds * 1000;
}

/** Nothing when no alarm is to come. */
export function alarmTimeOf(call: Call, { isTest }: Facts, policy: Policy): number | undefined {
  const { debt } = call;
  if (!debt || debt.alarm || debt.isHandedOver || isTest) return undefined;
  return debt.sinceMs + (hasNoWayOn(call, policy) ? 0 : policy.settings.alarmSeconds * 1000);
}

export function raiseAlarm(call: Call, nowMs: number): void {
  if (!call.debt || call.debt.alarm || call.debt.isHandedOver) return;
  call.debt.alarm = true;
  const text = `${call.acceptance ? "an amendment" : "the card"} is undelivered: pass it to System-112 by voice`;
  note(call, { timeMs: nowMs, kind: EcallEventKind.ECALL_EVENT_KIND_ALARM, text });
}

/** Its gateway, if the config still has it. */
export function gatewayOf({ route }: Call, { settings }: Policy): string | undefined {
  return settings.gateways.find(({ name }) => route?.kind === "here" && name === route.gateway)?.name;
}

export function stateOf(call: Call, { isTest }: Facts): EcallState {
  const { route, debt } = call;
  if (route?.kind === "node") return debt ? EcallState.ECALL_STATE_PASSING : EcallState.ECALL_STATE_PASSED;
  if (call.verdict === "false") return EcallState.ECALL_STATE_FALSE;
  if (!call.isReleased) return isTest ? EcallState.ECALL_STATE_TEST : EcallState.ECALL_STATE_WAITING;
  if (call.acceptance)
    return isFinished(call) ? EcallState.ECALL_STATE_COMPLETED : EcallState.ECALL_STATE_ACCEPTED;
  if (debt?.isHandedOver) return EcallState.ECALL_STATE_HANDED_OVER;
  return route?.gateway === undefined ? EcallState.ECALL_STATE_NO_GATEWAY : EcallState.ECALL_STATE_DELIVERING;
}

/** Some service has finished, and no other is still at work. */
export function isFinished({ timeline }: Call): boolean {
  const reactions = timeline.filter(({ kind }) => kind === EcallEventKind.ECALL_EVENT_KIND_REACTION);
  const hasEnded = (service: number | undefined): boolean =>
    reactions.some(
      ({ serviceType, eventType = 0 }) =>
        serviceType === service && [REACTION_FINISHED, CALL_CANCELLED, REDIRECTED].includes(eventType),
    );
  return (
    reactions.some(({ eventType }) => eventType === REACTION_FINISHED) &&
    reactions.every(({ serviceType }) => hasEnded(serviceType))
  );
}

/** What a note says of the vehicle, in a form to compare. */
export function vehicleTextOf({ vehicle }: Facts): string {
  return vehicle ? JSON.stringify(vehicle) : "";
}

/** Items 3.1.3.3 and 3.1.3.4 of the order's rules. A call that nobody could check counts as true. */
function leaveDesk(call: Call, { isTest, msd }: Facts, isTimeUp: boolean, nowMs: number): void {
  if (call.isReleased || call.route?.kind !== "here" || call.verdict === "false" || isTest) return;
  const isCleared = call.verdict === "true" || (msd.automatic === true && msd.testCall !== true);
  call.isReleased = isCleared || isTimeUp;
  if (isCleared || !isTimeUp) return;
  note(call, {
    timeMs: nowMs,
    kind: EcallEventKind.ECALL_EVENT_KIND_DESK_TIMED_OUT,
    text: "nobody marked it in time, so it goes on",
  });
}

function isOwed(call: Call, facts: Facts, policy: Policy): boolean {
  const { route } = call;
  if (route?.kind === "node")
    return route.parts < call.parts.length || route.vehicle !== vehicleTextOf(facts);
  return (
    call.isReleased &&
    call.acceptance?.digest !== digestOf(cardOf(call, policy.settings.worstSeverity, facts))
  );
}

function hasNoWayOn(call: Call, policy: Policy): boolean {
  return call.route?.kind === "here" && gatewayOf(call, policy) === undefined;
}
