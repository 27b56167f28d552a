import { Ecall, EcallState } from "@apnk/contracts/v1";
import { DIAGNOSTICS } from "@apnk/msd";
import { factsOf } from "../call/facts.ts";
import type { Policy } from "../call/policy.ts";
import { deskDeadlineOf, stateOf } from "../call/progress.ts";
import { cardOf } from "../card/card.ts";
import { unifiedCardOf } from "../card/unified-card.ts";
import type { StoredCall } from "../storage/select.ts";

export function toEcall({ call, revision }: StoredCall, policy: Policy): Ecall {
  const { route, debt, acceptance, parts } = call;
  const facts = factsOf(call);
  const { sender, msd, faults } = facts;
  const card = cardOf(call, policy.settings.worstSeverity, facts);
  const state = stateOf(call, facts);
  const timeline = call.timeline.toSorted((one, other) => one.timeMs - other.timeMs);
  return Ecall.fromPartial({
    card,
    state,
    alarm: debt?.alarm,
    lastError: debt?.lastError,
    unitId: call.registration?.unitId || sender.unitId,
    unverified: !sender.verified,
    registered: facts.vehicle?.registered,
    damaged: faults.length > 0,
    faults,
    openedAt: new Date(call.openedAtMs),
    deskDeadline:
      state === EcallState.ECALL_STATE_WAITING ? new Date(deskDeadlineOf(call, policy)) : undefined,
    acceptedAt: acceptance && new Date(acceptance.atMs),
    gateway: route?.kind === "here" ? route.gateway : undefined,
    passedTo: route?.kind === "node" ? route.to : undefined,
    cameThrough: parts[0]?.path,
    unifiedCard: unifiedCardOf(card, msd),
    terminalFaults: DIAGNOSTICS.filter((name) => msd.era?.diagnostics?.[name]),
    coordinateSystem: msd.era?.coordinateSystem,
    hasTrack: parts.some(({ kind }) => kind === "track"),
    hasAccelerations: parts.some(({ kind }) => kind === "accelerations"),
    timeline: timeline.map((entry) => ({ ...entry, time: new Date(entry.timeMs) })),
    revision,
  });
}
