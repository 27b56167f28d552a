import { setImmediate as giveWay } from "node:timers/promises";
import type { Database, Queryable } from "@apnk/runtime";
import type { Hash64 } from "../ingest/digest.ts";
import { tableOf } from "../storage/days.ts";
import { insertPack, keepFindable } from "../storage/packs.ts";
import { limitLockWait } from "../storage/partitions.ts";
import { selectRows } from "../storage/select.ts";
import {
  compareKeys,
  type JsonKey,
  keyFromJson,
  keyToJson,
  keyValues,
  type StoredRow,
  traitsOf,
} from "../storage/stored-row.ts";
import { pack, unpack } from "./format.ts";

/** Larger packs would be hardly any denser, and a query unpacks whole ones. */
const PACK_ROWS = 500;
const PACK_BYTES = 256 * 1024;
const STEP = { rows: 6 * PACK_ROWS, bytes: 16 * PACK_BYTES };

/**
 * Packs the next rows of the oldest sealed day, or drops its table once none are left. Says if it did either.
 * A step is one transaction, and holds the day against other processes.
 */
export function packStep(database: Database, hash: Hash64): Promise<boolean> {
  return database.transaction(async (transaction) => {
    const [sealed] = await transaction.query<{ day: number; after: JsonKey | null }>(
      "SELECT day, after FROM teledata.sealed_days WHERE NOT is_packed ORDER BY day LIMIT 1 FOR UPDATE SKIP LOCKED",
    );
    if (!sealed) return false;
    const { rows, isCut } = await selectRows(transaction, STEP, {
      from: `${tableOf(sealed.day)} WHERE (unit_id, time, digest) > ($1, $2, $3)`,
      values: keyValues(keyFromJson(sealed.after)),
    });
    const groups = splitIntoPacks(rows);
    // The last may go on in the next step.
    if (isCut && groups.length > 1) groups.pop();
    if (groups.length === 0) await finish(transaction, sealed.day);
    else await save(transaction, sealed.day, groups, hash);
    return true;
  });
}

function splitIntoPacks(rows: StoredRow[]): StoredRow[][] {
  const groups: StoredRow[][] = [];
  let group: StoredRow[] = [];
  let bytes = 0;
  for (const row of rows) {
    if (row.unitId !== group[0]?.unitId || group.length >= PACK_ROWS || bytes >= PACK_BYTES) {
      group = [];
      bytes = 0;
      groups.push(group);
    }
    group.push(row);
    bytes += row.bytes.length;
  }
  return groups;
}

async function save(transaction: Queryable, day: number, groups: StoredRow[][], hash: Hash64): Promise<void> {
  for (const group of groups) {
    await insertPack(transaction, group, packChecked(group, hash));
    await giveWay();
  }
  const rows = groups.flat();
  await keepFindable(transaction, day, rows);
  await transaction.query(
    "UPDATE teledata.sealed_days SET after = $2, last_received_at = greatest(last_received_at, $3) WHERE day = $1",
    [day, keyToJson(rows.at(-1) as StoredRow), new Date(Math.max(...rows.map((row) => row.receivedAtMs)))],
  );
}

/** The rows are about to lose their only other copy. */
function packChecked(rows: StoredRow[], hash: Hash64): Buffer {
  const data = pack(rows);
  const { unitId } = rows[0] as StoredRow;
  const copies = unpack(unitId, data, hash);
  if (rows.every((row, index) => isSame(row, copies[index]))) return data;
  throw new Error(`the rows of unit ${unitId} do not come back from their pack unchanged`);
}

function isSame(row: StoredRow, copy: StoredRow | undefined): boolean {
  return (
    copy !== undefined &&
    compareKeys(row, copy) === 0 &&
    traitsOf(row) === traitsOf(copy) &&
    row.receivedAtMs === copy.receivedAtMs &&
    row.cameFrom === copy.cameFrom &&
    row.home === copy.home &&
    Buffer.compare(row.bytes, copy.bytes) === 0
  );
}

async function finish(transaction: Queryable, day: number): Promise<void> {
  await limitLockWait(transaction);
  await transaction.query(`DROP TABLE ${tableOf(day)}`);
  await transaction.query("UPDATE teledata.sealed_days SET is_packed = true WHERE day = $1", [day]);
}
