import type { TerminalLink } from "@apnk/contracts/bus";
import { repayWhatIsDue } from "./debts.ts";
import { type Entry, isLent, type Way } from "./entry.ts";
import type { Ledger } from "./ledger.ts";
import { announce, expire, handBack, requeue } from "./life.ts";
import { checkPosting, isPaused, post } from "./over-link.ts";
import { offer, offerAgainIfDue } from "./over-peer.ts";
import { submit, submitAgainIfDue } from "./over-sms.ts";
import { backoffMs, headsOf } from "./schedule.ts";

/** What was found out about a unit just before its turn. */
export interface Situation {
  link: TerminalLink | undefined;
  /** In order of preference. Undefined if they were not looked for. */
  ways: readonly Way[] | undefined;
  /** By tag: whether the dispatcher that was given a parcel still answers for it. */
  heldTags: ReadonlyMap<string, boolean>;
}

/** Does whatever is due in a unit's queue. */
export function plan(ledger: Ledger, unitId: string, situation: Situation): void {
  const queue = ledger.of(unitId);
  for (const entry of queue) {
    if (entry.custody.at !== "none" && ledger.nowMs >= entry.expiresAtMs) expire(ledger, entry);
    checkPosting(ledger, entry, situation.heldTags);
    offerAgainIfDue(ledger, entry);
    submitAgainIfDue(ledger, entry);
    if (situation.link && !isPaused(ledger, entry, situation.link)) announce(entry);
  }
  for (const entry of headsOf(queue)) chooseChannel(ledger, entry, situation);
  for (const entry of queue) repayWhatIsDue(ledger, entry);
}

/** Unless it is to go by SMS, the terminal's own link comes first, then the peers. */
function chooseChannel(ledger: Ledger, entry: Entry, { link, ways }: Situation): void {
  const { custody } = entry;
  if (custody.at !== "queue") return;
  if (entry.isBySms) {
    if (ledger.nowMs >= custody.retryAtMs) submit(ledger, entry);
  } else if (link && isPaused(ledger, entry, link)) {
    wait(ledger, entry, "the terminal did not confirm it", entry.pausedUntilMs);
  } else if (link) {
    post(ledger, entry, link);
  } else if (ways && ledger.nowMs >= custody.retryAtMs) {
    const way = nextWay(entry, ways);
    if (way) offer(ledger, entry, way);
    else wait(ledger, entry, obstacleOf(entry), ledger.nowMs + backoffMs(ledger, entry));
  }
}

/** A command never goes to a node that it has been through, so a ring has no loop. */
function nextWay({ kind, via, tried, origin }: Entry, ways: readonly Way[]): Way | undefined {
  if (kind === "file") return undefined;
  const candidates = kind === "deletion" && via !== undefined ? [{ address: via, isGuess: false }] : ways;
  return candidates.find(({ address }) => !tried.includes(address) && !origin?.path.includes(address));
}

function obstacleOf({ tried, detail }: Entry): string {
  return tried.length > 0 ? detail : "the terminal is not connected here";
}

function wait(ledger: Ledger, entry: Entry, detail: string, untilMs: number): void {
  entry.tried = [];
  requeue(ledger, entry, detail, untilMs);
  if (isLent(entry)) handBack(ledger, entry, detail);
}
