import { EcallEventKind, EcallState } from "@apnk/contracts/v1";
import type { Call } from "./call.ts";
import type { Facts } from "./facts.ts";
import type { Policy } from "./policy.ts";
import { alarmTimeOf, deskDeadlineOf, gatewayOf, isFinished, stateOf } from "./progress.ts";
import { questionOf } from "./registration.ts";

/** After the last service has finished, another may still report. */
const POLLS_AFTER_FINISH = 30;

/** Work that a call is waiting for. A lane has its own workers, so a gateway that hangs holds up no other. */
export interface Task {
  lane: string;
  dueAtMs: number;
}

export const Lane = {
  timer: "timer",
  lookUp: "look up",
  pass: "pass",
  deliver: (gateway: string): string => `deliver to ${gateway}`,
  poll: (gateway: string): string => `poll ${gateway}`,
} as const;

export function tasksOf(call: Call, facts: Facts, policy: Policy): Task[] {
  const { debt, route, schedule } = call;
  const gateway = gatewayOf(call, policy);
  const isWaiting = stateOf(call, facts) === EcallState.ECALL_STATE_WAITING;
  const timerAtMs = isWaiting ? deskDeadlineOf(call, policy) : alarmTimeOf(call, facts, policy);
  const tasks: Task[] = [];
  if (timerAtMs !== undefined) tasks.push({ lane: Lane.timer, dueAtMs: timerAtMs });
  if (call.registration?.asked !== questionOf(facts))
    tasks.push({ lane: Lane.lookUp, dueAtMs: schedule.lookUpAtMs });
  if (debt && route?.kind === "node") tasks.push({ lane: Lane.pass, dueAtMs: schedule.retryAtMs });
  if (debt && gateway) tasks.push({ lane: Lane.deliver(gateway), dueAtMs: schedule.retryAtMs });
  if (gateway && schedule.pollAtMs <= followedUntilMs(call, policy))
    tasks.push({ lane: Lane.poll(gateway), dueAtMs: schedule.pollAtMs });
  return tasks;
}

function followedUntilMs(call: Call, { settings }: Policy): number {
  if (!call.acceptance) return Number.NEGATIVE_INFINITY;
  const limitMs = call.acceptance.atMs + settings.followHours * 3_600_000;
  if (!isFinished(call)) return limitMs;
  const times = call.timeline.flatMap(({ kind, timeMs }) =>
    kind === EcallEventKind.ECALL_EVENT_KIND_REACTION ? [timeMs] : [],
  );
  return Math.min(
    limitMs,
    Math.max(call.acceptance.atMs, ...times) + POLLS_AFTER_FINISH * settings.pollSeconds * 1000,
  );
}
