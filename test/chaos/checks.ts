import type { Entry, Ledger } from "./terminal.ts";

// The ledgers against what the nodes and the gateway hold. Each check gives a line for each broken promise.

/** For a command's way from the dispatcher's last look at the clock to the terminal's, on a busy machine. */
export const EXPIRY_GRACE_MS = 1000;
const EXAMPLES = 3;
const OPEN_STATES = ["COMMAND_STATE_QUEUED", "COMMAND_STATE_SENT"];

/** The keys of each unit's stored records, repeats included. */
export type StoredRecords = ReadonlyMap<number, string[]>;

/** A command that the API accepted, as it stands at the end. */
export interface GivenCommand {
  key: string;
  expiresAtMs: number;
  /** Undefined if the node no longer knows it. */
  state: string | undefined;
}

/** A time for which HAProxy held what a node had sent. */
export interface HoldUp {
  struckAtMs: number;
  liftedAtMs: number;
}

export function findFaultsInRecords(
  ledgers: readonly Ledger[],
  stored: StoredRecords,
  place: string,
): string[] {
  const [lost, doubled, invented]: [string[], string[], string[]] = [[], [], []];
  for (const { unitId, records } of ledgers) {
    const made = new Set(records.map(({ key }) => key));
    const seen = new Set<string>();
    for (const key of stored.get(unitId) ?? []) {
      if (seen.has(key)) doubled.push(`${unitId}@${key}`);
      if (!made.has(key)) invented.push(`${unitId}@${key}`);
      seen.add(key);
    }
    for (const key of confirmedKeys(records)) if (!seen.has(key)) lost.push(`${unitId}@${key}`);
  }
  return describe({
    [`confirmed records missing from ${place}`]: lost,
    [`records stored twice on ${place}`]: doubled,
    [`records on ${place} that no terminal made`]: invented,
  });
}

export function findFaultsInCalls(
  ledgers: readonly Ledger[],
  cardIdsByVin: ReadonlyMap<string, ReadonlySet<string>>,
): string[] {
  const vins = confirmedKeys(ledgers.flatMap(({ calls }) => calls));
  const cardsOf = (vin: string): number => cardIdsByVin.get(vin)?.size ?? 0;
  return describe({
    "confirmed calls that never reached System-112": vins.filter((vin) => cardsOf(vin) === 0),
    "calls with more than one card": vins.filter((vin) => cardsOf(vin) > 1),
  });
}

export function findFaultsInCommands(
  ledgers: readonly Ledger[],
  commands: readonly GivenCommand[],
  holdUpsOf: (unitId: number) => readonly HoldUp[],
): string[] {
  const receipts = ledgers.flatMap(({ unitId, receipts }) =>
    receipts.map((got) => ({ ...got, atMs: earliestDeparture(got.atMs, holdUpsOf(unitId)) })),
  );
  const received = new Set(receipts.map(({ key }) => key));
  const answered = new Set(confirmedKeys(ledgers.flatMap(({ answers }) => answers)));
  const expiries = new Map(commands.map(({ key, expiresAtMs }) => [key, expiresAtMs]));
  const keysOf = <Item extends { key: string }>(
    items: readonly Item[],
    isWrong: (item: Item) => boolean,
  ): string[] => items.filter(isWrong).map(({ key }) => key);
  const hasSucceeded = ({ state }: GivenCommand): boolean => state === "COMMAND_STATE_SUCCEEDED";

  return describe({
    "commands fired after their expiry": keysOf(
      receipts,
      ({ key, atMs }) => atMs > (expiries.get(key) ?? atMs) + EXPIRY_GRACE_MS,
    ),
    "commands sent again after their confirmed receipt": keysOf(receipts, (got) => got.isAfterConfirmation),
    "accepted commands that were lost or never ended": keysOf(
      commands,
      ({ state }) => state === undefined || OPEN_STATES.includes(state),
    ),
    "commands whose confirmed answer was lost": keysOf(
      commands,
      (command) => answered.has(command.key) && !hasSucceeded(command),
    ),
    "commands that succeeded without reaching a terminal": keysOf(
      commands,
      (command) => hasSucceeded(command) && !received.has(command.key),
    ),
  });
}

/** What comes as a hold-up ends may have left the node as it began. */
function earliestDeparture(arrivedAtMs: number, holdUps: readonly HoldUp[]): number {
  return holdUps
    .toSorted((one, other) => other.struckAtMs - one.struckAtMs)
    .reduce(
      (atMs, { struckAtMs, liftedAtMs }) =>
        atMs >= struckAtMs && atMs <= liftedAtMs + EXPIRY_GRACE_MS ? struckAtMs : atMs,
      arrivedAtMs,
    );
}

export function confirmedKeys(entries: readonly Entry[]): string[] {
  return entries.filter(({ confirmedAtMs }) => confirmedAtMs !== undefined).map(({ key }) => key);
}

function describe(findings: Record<string, string[]>): string[] {
  return Object.entries(findings)
    .filter(([, keys]) => keys.length > 0)
    .map(([what, keys]) => `${what}: ${keys.length}, such as ${keys.slice(0, EXAMPLES).join(", ")}`);
}
