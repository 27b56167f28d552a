import { type Methods, NO_ANSWER } from "@apnk/contracts";
import type { InboxServiceDefinition } from "@apnk/contracts/bus";
import type { Queryable } from "@apnk/runtime";
import type { Part, Registration } from "../call/call.ts";
import { factsOf } from "../call/facts.ts";
import { askRegistry, questionOf, type Registry } from "../call/registration.ts";
import type { Ledger } from "../storage/ledger.ts";
import { selectSurroundings } from "../storage/surroundings.ts";
import { readArrivals } from "./arrivals.ts";
import { Batch } from "./batch.ts";

export interface InboxDependencies {
  database: Queryable;
  ledger: Ledger;
  /** With a short timeout: a call does not wait for it. */
  registry: Registry;
  onLimited(records: number): void;
}

export function inboxService({
  database,
  ledger,
  registry,
  onLimited,
}: InboxDependencies): Methods<InboxServiceDefinition> {
  return {
    async take({ arrivals }) {
      const { incoming, statuses } = readArrivals(arrivals);
      if (incoming.length === 0) {
        // A probe. It also keeps a connection open for the next call.
        await database.query("SELECT");
        return { statuses };
      }

      const parts = incoming.map(({ part }) => part);
      const registrations = await identify(parts, registry);
      await ledger.edit(async (draft) => {
        const { transaction, policy, nowMs } = draft;
        const found = await selectSurroundings(transaction, parts, {
          nowMs,
          joinSeconds: policy.settings.joinSeconds,
        });
        draft.remember(found.candidates);
        const batch = new Batch({ ...found, registrations }, policy, nowMs);
        for (const each of incoming)
          statuses[each.record] = Math.max(statuses[each.record] ?? 0, batch.take(each));
        for (const call of batch.changed)
          call.registration = registrations.get(questionOf(factsOf(call))) ?? call.registration;
        await draft.save(batch.changed, batch.parts);
      });
      onLimited(statuses.filter((status) => status === NO_ANSWER).length);
      return { statuses };
    },
  };
}

/** Names each sender as the registry does, since it may have given an alias or a phone number. By question. */
async function identify(parts: Part[], registry: Registry): Promise<Map<string, Registration>> {
  const subjects = [...new Map(parts.map((part) => [questionOf(part), part])).values()];
  // Without an answer the call opens all the same, and the outbox asks again.
  const answers = await askRegistry(registry, subjects).catch(() => []);
  const registrations = new Map(answers.map((answer) => [answer.asked, answer]));
  for (const part of parts) {
    const answer = registrations.get(questionOf(part));
    if (!answer?.unitId) continue;
    part.sender.unitId = answer.unitId;
    registrations.set(questionOf(part), { ...answer, asked: questionOf(part) });
  }
  return registrations;
}
