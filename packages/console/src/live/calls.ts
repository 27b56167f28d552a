import type * as v1 from "@apnk/contracts/v1";
import type { Api } from "../api/client.ts";
import type { Json } from "../api/methods.ts";
import { persist } from "../api/persist.ts";
import { Store } from "./store.ts";

/** Besides all those that need an operator. */
const LATEST_CALLS = 200;

export type Call = Json<v1.Ecall>;

/** Emergency calls: those that need an operator, and the latest of the others. */
export class Calls extends Store {
  readonly #byId = new Map<string, Call>();

  get(id: string): Call | undefined {
    return this.#byId.get(id);
  }

  /** A reply and the stream may overtake each other, so the revision decides. */
  take(call: Call): void {
    if (call.revision >= (this.get(idOf(call))?.revision ?? 0)) this.#byId.set(idOf(call), call);
    if (this.#byId.size > 2 * LATEST_CALLS) {
      const settled = this.inOrder().filter((other) => !needsOperator(other));
      for (const old of settled.slice(LATEST_CALLS)) this.#byId.delete(idOf(old));
    }
    this.announce();
  }

  /** Those that need an operator, the longest waiting first; then the others, the latest first. */
  inOrder(): Call[] {
    const openedMs = ({ openedAt = "" }: Call): number => Date.parse(openedAt);
    const calls = [...this.#byId.values()].sort((left, right) => openedMs(left) - openedMs(right));
    return [...calls.filter(needsOperator), ...calls.filter((call) => !needsOperator(call)).reverse()];
  }
}

export function idOf({ card }: Call): string {
  return card?.cardId ?? "";
}

export function needsOperator({ state, alarm }: Call): boolean {
  return alarm || state === "ECALL_STATE_WAITING";
}

export function followCalls(api: Api, calls: Calls, signal: AbortSignal): Promise<void> {
  async function follow(): Promise<void> {
    const latest = await api.call("listEcalls", { pageSize: LATEST_CALLS }, signal);
    const urgent = await Promise.all([
      api.call("listEcalls", { alarm: true, pageSize: 1000 }, signal),
      api.call("listEcalls", { states: ["ECALL_STATE_WAITING"], pageSize: 1000 }, signal),
    ]);
    for (const call of [latest, ...urgent].flatMap(({ ecalls }) => ecalls)) calls.take(call);
    // A call that was settled during an outage may be in none of those lists.
    const afterRevision = Math.min(latest.revision, seenRevision ?? latest.revision);
    seenRevision = afterRevision;
    await api.stream("watchEcalls", { afterRevision }, signal, {
      opened: () => calls.report(),
      received: (call) => {
        seenRevision = call.revision;
        calls.take(call);
      },
    });
  }

  let seenRevision: number | undefined;
  return persist(signal, follow, (failure) => calls.report(failure));
}
