import type { TestNode } from "@apnk/testkit";
import type { StoredRecords } from "./checks.ts";
import type { Ledger } from "./terminal.ts";

/** As a client reads them, through the API. */
export async function readRecords(node: TestNode, ledgers: readonly Ledger[]): Promise<StoredRecords> {
  const stored = new Map<number, string[]>();
  for (const { unitId } of ledgers) {
    const positions = await node.positions(unitId);
    stored.set(
      unitId,
      positions.map(({ time }) => String(Date.parse(String(time)) / 1000)),
    );
  }
  return stored;
}
