import type { Server } from "../connection/tcp.ts";
import { describeCode, describeTrouble, explainCode } from "../connection/trouble.ts";
import type { TerminalEvent } from "../terminal/events.ts";
import type { Origin } from "./member.ts";

export type TellProblem = (problem: string, origin: Origin<Server>) => void;

/** Puts a fleet's problems into words, once for each server, however many terminals meet them. */
export class Problems {
  readonly #tell: TellProblem;
  readonly #told = new Set<string>();

  constructor(tell: TellProblem) {
    this.#tell = tell;
  }

  get hasAny(): boolean {
    return this.#told.size > 0;
  }

  notice(event: TerminalEvent, origin: Origin<Server>): void {
    const problem = problemOf(event);
    if (problem === undefined) return;
    const key = `${origin.server.host} ${origin.server.port} ${problem}`;
    if (this.#told.has(key)) return;
    this.#told.add(key);
    this.#tell(problem, origin);
  }
}

function problemOf(event: TerminalEvent): string | undefined {
  switch (event.kind) {
    case "disconnected":
      return event.trouble && describeTrouble(event.trouble);
    case "refused":
      return `a record was refused for good with ${describeCode(event.code)}`;
    case "postponed":
      return `a record is kept to be sent again, after the answer ${explainCode(event.code)}`;
    case "overwritten":
      return "the memory is full, so its oldest records are being overwritten";
    default:
      return undefined;
  }
}
