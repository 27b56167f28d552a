import type { Call, Part } from "../call/call.ts";
import { factsOf } from "../call/facts.ts";
import { sharedIdOf } from "./ids.ts";

// Which call a part belongs to. In doubt a new one is opened: two cards for a crash do less harm than none.

export interface Moment {
  nowMs: number;
  joinSeconds: number;
}

/** The names under which the part's call may be found. */
export function keysOfPart(part: Part): string[] {
  const { unitId, phone, link } = part.sender;
  return named({ unit: unitId, phone, link, vin: part.msd?.vin, card: sharedIdOf(part) });
}

export function keysOfCall({ id, parts, registration }: Call): string[] {
  return [...new Set([...parts.flatMap(keysOfPart), ...named({ card: id, unit: registration?.unitId })])];
}

/** `candidates` share a key with the part. */
export function findCall(part: Part, candidates: Call[], moment: Moment): Call | undefined {
  const id = sharedIdOf(part);
  const calls = candidates
    .filter((call) => !isOfAnotherUnit(call, part))
    .sort((one, other) => secondsApart(one, part) - secondsApart(other, part) || other.number - one.number);
  const near = calls.filter((call) => isNear(call, part, moment));
  return (
    candidates.find((call) => call.id === id || call.parts.some(({ cardId }) => cardId && cardId === id)) ??
    calls.find((call) => call.parts.some((other) => isSameEvent(other, part))) ??
    near.find(({ parts }) => parts.some(({ digest }) => digest === part.digest)) ??
    near.find((call) => hasSender(call, part) && continues(call, part, moment))
  );
}

function named(names: Record<string, string | undefined>): string[] {
  return Object.entries(names).flatMap(([kind, name]) => (name ? [`${kind} ${name}`] : []));
}

function isSameSender({ sender: one }: Part, { sender: other }: Part): boolean {
  return (["unitId", "phone", "link"] as const).some((name) => one[name] !== "" && one[name] === other[name]);
}

function hasSender({ parts, registration }: Call, part: Part): boolean {
  const isAlias = part.sender.unitId !== "" && part.sender.unitId === registration?.unitId;
  return isAlias || parts.some((other) => isSameSender(other, part));
}

function isOfAnotherUnit({ parts, registration }: Call, { sender }: Part): boolean {
  const units = parts.map((part) => part.sender.unitId).filter((unitId) => unitId !== "");
  return (
    sender.unitId !== "" && units.length > 0 && ![...units, registration?.unitId].includes(sender.unitId)
  );
}

function secondsApart({ parts }: Call, { time }: Part): number {
  const gaps = parts.flatMap((other) =>
    time === undefined || other.time === undefined ? [] : [Math.abs(other.time - time)],
  );
  return Math.min(Number.MAX_SAFE_INTEGER, ...gaps);
}

/** Crash data may come hours late from the terminal's memory, or at once with a wrong clock. */
function isNear(call: Call, part: Part, { nowMs, joinSeconds }: Moment): boolean {
  return secondsApart(call, part) <= joinSeconds || nowMs - call.schedule.heardAtMs <= joinSeconds * 1000;
}

/** EN 15722: a repeat keeps its time. */
function isSameEvent(one: Part, other: Part): boolean {
  const isNamed = one.msd?.vin !== undefined || isSameSender(one, other);
  return one.time !== undefined && one.time === other.time && isNamed && isAlike(one, other);
}

function isAlike(one: Part, other: Part): boolean {
  const fields = ["vin", "automatic", "testCall"] as const;
  return (
    one.isCredible === true &&
    other.isCredible === true &&
    fields.every((field) => one.msd?.[field] === other.msd?.[field])
  );
}

function continues(call: Call, part: Part, { joinSeconds }: Moment): boolean {
  if (part.kind !== "msd") return true;
  if (call.verdict === "false") return false;
  const messages = call.parts.filter(({ isCredible }) => isCredible);
  if (messages.length === 0) return !(part.isCredible && part.msd?.testCall && call.isReleased);
  if (!part.isCredible) return !factsOf(call).isTest;
  const gap = secondsApart(call, part);
  const isInTime = gap <= joinSeconds || gap === Number.MAX_SAFE_INTEGER;
  return isInTime && messages.every((other) => isAlike(other, part) && isOfOneSession(other, part));
}

/** Some terminals date each repeat anew. A session counts its messages from 1, so a second 1 is a second call. */
function isOfOneSession(one: Part, other: Part): boolean {
  const step = (other.msd?.messageId ?? 0) - (one.msd?.messageId ?? 0);
  const seconds = one.time === undefined || other.time === undefined ? 0 : other.time - one.time;
  return step !== 0 && step * seconds >= 0;
}
