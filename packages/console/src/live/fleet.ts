import type * as v1 from "@apnk/contracts/v1";
import type { Json } from "../api/methods.ts";
import { project, type WorldPoint } from "../map/mercator.ts";
import { Store } from "./store.ts";

/** A vehicle whose last position is older than this is shown as silent. */
const SILENT_AFTER_MS = 10 * 60_000;
/** A marker takes as long to reach a point as the vehicle did, unless that was longer than this. */
const LONGEST_GLIDE_MS = 5000;
const TRAIL_POINTS = 24;

export const STATUSES = ["moving", "stopped", "silent"] as const;
export type Status = (typeof STATUSES)[number];

export interface Motion {
  position: Json<v1.Position>;
  timeMs: number;
  from: WorldPoint;
  to: WorldPoint;
  startMs: number;
  glideMs: number;
  /** Where it has lately been, the oldest first. */
  trail: WorldPoint[];
}

export interface Member {
  id: string;
  name: string;
  plate: string;
  group: string;
  motion: Motion | undefined;
  /** The latest one that has not been acknowledged. */
  alarm: Json<v1.Position> | undefined;
}

/** For each unit, when the last alarm that the operator acknowledged was received, in milliseconds. */
export type Acknowledged = Record<string, number>;

/** Every vehicle that the token sees, with its last position and its alarm. */
export class Fleet extends Store {
  readonly members = new Map<string, Member>();
  readonly acknowledged: Acknowledged;

  constructor(acknowledged: Acknowledged) {
    super();
    this.acknowledged = acknowledged;
  }

  member(id: string): Member {
    let member = this.members.get(id);
    if (!member) {
      member = { id, name: "", plate: "", group: "", motion: undefined, alarm: undefined };
      this.members.set(id, member);
    }
    return member;
  }

  /** Positions come in any order. As on the node, only the newest valid one with a sound time counts. */
  take(position: Json<v1.Position>, nowMs: number): void {
    const member = this.member(position.unitId);
    if (position.alarm !== "ALARM_UNSPECIFIED") this.raise(position);

    const timeMs = Date.parse(position.time ?? "");
    const { motion } = member;
    if (!position.valid || position.badClock || (motion && timeMs <= motion.timeMs)) return;
    const to = project(position);
    const elapsedMs = motion ? timeMs - motion.timeMs : Number.POSITIVE_INFINITY;
    const isContinued = motion !== undefined && elapsedMs < SILENT_AFTER_MS;
    member.motion = {
      position,
      timeMs,
      from: isContinued ? placeAt(motion, nowMs) : to,
      to,
      startMs: nowMs,
      glideMs: Math.min(elapsedMs, LONGEST_GLIDE_MS),
      trail: isContinued ? [...motion.trail.slice(1 - TRAIL_POINTS), motion.to] : [],
    };
  }

  /** The latest first. */
  alarmed(): Member[] {
    const members = [...this.members.values()].filter(({ alarm }) => alarm);
    return members.sort((left, right) => receiptMsOf(right.alarm) - receiptMsOf(left.alarm));
  }

  acknowledge(member: Member): void {
    this.acknowledged[member.id] = receiptMsOf(member.alarm);
    member.alarm = undefined;
    this.announce();
  }

  raise(alarm: Json<v1.Position>): void {
    const member = this.member(alarm.unitId);
    const receiptMs = receiptMsOf(alarm);
    const isAcknowledged = receiptMs <= (this.acknowledged[member.id] ?? 0);
    if (!isAcknowledged && receiptMs >= receiptMsOf(member.alarm)) member.alarm = alarm;
  }
}

/** By receipt, since an alarm from a terminal with a wrong clock is an alarm all the same. */
function receiptMsOf(alarm: Json<v1.Position> | undefined): number {
  return alarm?.receivedAt ? Date.parse(alarm.receivedAt) : 0;
}

export function placeAt({ from, to, startMs, glideMs }: Motion, nowMs: number): WorldPoint {
  const share = Math.max(0, nowMs - startMs) / glideMs;
  // More than half the world apart is a step over the 180th meridian.
  if (share >= 1 || Math.abs(to.x - from.x) > 0.5) return to;
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

export function statusOf({ motion }: Member, nowMs: number): Status {
  if (!motion || nowMs - motion.timeMs > SILENT_AFTER_MS) return "silent";
  return motion.position.speedKmh >= 1 ? "moving" : "stopped";
}

export function labelOf({ name, plate, id }: Member): string {
  return name || plate || id;
}
