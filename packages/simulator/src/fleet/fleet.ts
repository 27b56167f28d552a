import type { TerminalEvent } from "../terminal/events.ts";
import { type FleetPorts, Member, type Origin } from "./member.ts";
import { checkPlan, type FleetPlan } from "./plan.ts";

/** Every record that was recorded is in exactly one of the four counts after it. */
export interface FleetCounts {
  recorded: number;
  confirmed: number;
  refused: number;
  overwritten: number;
  inMemory: number;
  /** Terminals that are logged in now. */
  online: number;
  logins: number;
}

/** Vehicles with their terminals, on any clock and any network. */
export class Fleet<Server> {
  readonly #members: Member<Server>[];
  readonly #nowMs: () => number;
  readonly #events = new Map<TerminalEvent["kind"], number>();

  constructor(plan: FleetPlan<Server>, ports: FleetPorts<Server>) {
    checkPlan(plan);
    const onEvent = (event: TerminalEvent, origin: Origin<Server>): void => {
      this.#events.set(event.kind, this.#count(event.kind) + 1);
      ports.onEvent(event, origin);
    };
    const memberPorts = { ...ports, onEvent };
    this.#nowMs = ports.nowMs;
    this.#members = Array.from({ length: plan.vehicles }, (_, index) => new Member(plan, index, memberPorts));
  }

  /** When `tick` next has work. */
  get deadlineMs(): number {
    return this.#members.reduce(
      (least, { deadlineMs }) => Math.min(least, deadlineMs),
      Number.POSITIVE_INFINITY,
    );
  }

  tick(): void {
    const nowMs = this.#nowMs();
    for (const member of this.#members) {
      if (nowMs >= member.deadlineMs) member.tick();
    }
  }

  counts(): FleetCounts {
    return {
      recorded: this.#count("recorded"),
      confirmed: this.#count("confirmed"),
      refused: this.#count("refused"),
      overwritten: this.#count("overwritten"),
      inMemory: this.#members.reduce((sum, { terminal }) => sum + terminal.recordsInMemory, 0),
      online: this.#members.filter(({ terminal }) => terminal.isOnline).length,
      logins: this.#count("loggedIn"),
    };
  }

  /** Ends recording and roaming. The terminals go on sending what they hold. */
  park(): void {
    for (const member of this.#members) member.park();
  }

  stop(): void {
    this.park();
    for (const { terminal } of this.#members) terminal.switchOff();
  }

  #count(kind: TerminalEvent["kind"]): number {
    return this.#events.get(kind) ?? 0;
  }
}
