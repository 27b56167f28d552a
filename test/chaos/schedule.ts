import { type Random, seededRandom } from "@apnk/simulator";
import { CLUSTER_ROLES } from "@apnk/testkit";

const PROCESSES = [...CLUSTER_ROLES, "nats", "redis", "primary", "standby"] as const;
const GAP_MS = 1400;
const SHORTEST_MS = 500;
/** Past every lease and keep-alive, so that some faults end before a takeover and some after it. */
const LONGEST_MS = 8000;

export interface FaultKind {
  action: "kill" | "freeze" | "cut" | "fill" | "promote";
  target: (typeof PROCESSES)[number] | "link" | "haproxy";
}

export interface Fault extends FaultKind {
  atMs: number;
  durationMs: number;
  node: 1 | 2;
  /** From 0 to 1: which process it is, where there are several. */
  choice: number;
  /** For a cut: at its end the connections break, rather than deliver late. */
  breaksConnections: boolean;
}

export function allKinds(canFillDisks: boolean): FaultKind[] {
  return [
    ...PROCESSES.flatMap((target) =>
      (["kill", "freeze", "cut"] as const).map((action) => ({ action, target })),
    ),
    { action: "kill", target: "link" },
    { action: "cut", target: "link" },
    { action: "kill", target: "haproxy" },
    { action: "freeze", target: "haproxy" },
    { action: "promote", target: "standby" },
    ...(canFillDisks ? [{ action: "fill", target: "primary" } as const] : []),
  ];
}

/** The kinds are dealt like cards, so each comes once before any comes again. Faults overlap. */
export function planFaults(seed: number, count: number, kinds: readonly FaultKind[], pace = 1): Fault[] {
  const random = seededRandom(seed);
  const deck: FaultKind[] = [];
  while (deck.length < count) deck.push(...shuffle(kinds, random));
  return deck.slice(0, count).map((kind, index) => ({
    ...kind,
    atMs: Math.round(((index + random()) * GAP_MS) / pace),
    durationMs: Math.round((SHORTEST_MS + random() ** 2 * (LONGEST_MS - SHORTEST_MS)) / pace),
    node: random() < 0.5 ? 1 : 2,
    choice: random(),
    breaksConnections: random() < 0.5,
  }));
}

function shuffle<Item>(items: readonly Item[], random: Random): Item[] {
  return items
    .map((item) => ({ item, rank: random() }))
    .sort((one, other) => one.rank - other.rank)
    .map(({ item }) => item);
}
