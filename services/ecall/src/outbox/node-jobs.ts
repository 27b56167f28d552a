import { isUnavailable, type Methods } from "@apnk/contracts";
import { CallNote, type OutboundRecord, type RelayServiceDefinition } from "@apnk/contracts/bus";
import { Priority, RecordFlag, Service, writeRecord } from "@apnk/egts";
import type { Queryable } from "@apnk/runtime";
import type { Call } from "../call/call.ts";
import { type Facts, factsOf } from "../call/facts.ts";
import { failed, type Outcome, passed } from "../call/outcomes.ts";
import { vehicleTextOf } from "../call/progress.ts";
import { askRegistry, type Registry } from "../call/registration.ts";
import { Lane } from "../call/tasks.ts";
import { selectParts } from "../storage/select.ts";
import type { Job } from "./worker.ts";

const CALLS_AT_ONCE = 64;
const LOOKUPS_AT_ONCE = 200;
const BYTES_AT_ONCE = 256 * 1024;
const MAX_OID = 0xffff_ffff;
const RECORD_HEAD = {
  rn: 0,
  flags: RecordFlag.sourceOnDevice,
  sourceService: Service.ecall,
  recipientService: Service.ecall,
};

/** Saving a call is what applies the time to it. */
export const timerJob: Job = {
  lane: Lane.timer,
  capacity: LOOKUPS_AT_ONCE,
  groupSize: LOOKUPS_AT_ONCE,
  run: async (calls) => calls.map(() => () => {}),
};

export function lookUpJob(registry: Registry): Job {
  async function lookUp(calls: Call[]): Promise<Outcome[]> {
    const answers = await askRegistry(registry, calls.map(factsOf)).catch(() => []);
    return calls.map((_, index) => (call, { policy, nowMs }) => {
      if (answers[index]) call.registration = answers[index];
      else call.schedule.lookUpAtMs = nowMs + policy.settings.retrySeconds * 1000;
    });
  }
  return { lane: Lane.lookUp, capacity: LOOKUPS_AT_ONCE, groupSize: LOOKUPS_AT_ONCE, run: lookUp };
}

export interface PassDependencies {
  address: number;
  database: Queryable;
  relay: Methods<RelayServiceDefinition>;
  /** With a short timeout. */
  registry: Registry;
}

export function passJob({ address, database, relay, registry }: PassDependencies): Job {
  async function pass(call: Call): Promise<Outcome> {
    const { route, parts } = call;
    if (route?.kind !== "node") return () => {};
    const facts = factsOf(call);
    // When only the vehicle is news, the last part goes again to carry it.
    const first = Math.min(route.parts, parts.length - 1);
    try {
      const [stored, name] = await Promise.all([
        selectParts(database, call.id, first),
        nameOf(facts, registry),
      ]);
      let room = BYTES_AT_ONCE;
      const records = parts.slice(first).flatMap(({ sender, path, size }, index): OutboundRecord[] => {
        room -= size;
        if (room < 0) return [];
        const note = CallNote.encode({
          ...sender,
          cardId: call.id,
          path: [...path, address],
          vehicle: facts.vehicle,
        }).finish();
        const record = writeRecord(RECORD_HEAD, stored[index] as Buffer, 1);
        return [{ record, protocolVersion: 1, ...name, time: Math.floor(call.openedAtMs / 1000), note }];
      });
      const { fates, failure } = await relay.forward({
        destination: route.to,
        priority: Priority.highest,
        records,
      });
      return passed({ to: route.to, first, vehicle: vehicleTextOf(facts), fates: [...fates], failure });
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      return failed(`node ${route.to} has not taken it: ${(error as Error).message}`);
    }
  }
  return {
    lane: Lane.pass,
    capacity: CALLS_AT_ONCE,
    groupSize: 1,
    run: (calls) => Promise.all(calls.map(pass)),
  };
}

/** An OID vouches for its unit, so a sender that was not admitted gets none. The note names it all the same. */
async function nameOf(
  { sender }: Facts,
  registry: Registry,
): Promise<Pick<OutboundRecord, "oid" | "unitId">> {
  if (!sender.verified || sender.unitId === "") return { oid: 0, unitId: "" };
  const { entries } = await registry.lookUp({ unitIds: [sender.unitId] }).catch(() => ({ entries: [] }));
  const oid = entries[0]?.oid ?? (Number(sender.unitId) <= MAX_OID ? Number(sender.unitId) : 0);
  return { oid, unitId: oid === 0 || String(oid) === sender.unitId ? "" : sender.unitId };
}
