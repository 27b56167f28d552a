import { setTimeout as sleep } from "node:timers/promises";
import type { TestNode } from "@apnk/testkit";
import pg from "pg";
import { until } from "../probes.ts";

/** A delay reads up to this much too long, never too short. */
const LOOK_MS = 20;

const NEW_RECORDS = `
  SELECT id, unnest(unit_ids) AS unit, date_part('epoch', unnest(times)) AS time
  FROM teledata.journal WHERE id > $1 ORDER BY id`;

/** Tells the stopwatch of a record, by its unit and its Unix time. */
export type NoteSent = (unitId: number, time: number, sentAtMs: number) => void;

/** Runs `send`, and gives the delay of each record that it notes, until that is committed on the node. */
export async function timeArrivals(
  node: TestNode,
  send: (noteSent: NoteSent) => Promise<void>,
): Promise<number[]> {
  const database = new pg.Client((node.config.servers as { postgres: string }).postgres);
  const awaited = new Map<string, number>();
  const delaysMs: number[] = [];
  let isOver = false;

  async function watch(): Promise<void> {
    for (let lastId = "0"; !isOver; await sleep(LOOK_MS)) {
      const { rows } = await database.query<{ id: string; unit: string; time: number }>(NEW_RECORDS, [
        lastId,
      ]);
      const nowMs = performance.now();
      for (const { id, unit, time } of rows) {
        const sentAtMs = awaited.get(`${unit} ${time}`);
        if (sentAtMs !== undefined) delaysMs.push(nowMs - sentAtMs);
        awaited.delete(`${unit} ${time}`);
        lastId = id;
      }
    }
  }

  async function sendAndWait(): Promise<void> {
    await send((unitId, time, sentAtMs) => awaited.set(`${unitId} ${time}`, sentAtMs));
    await until("some records never arrived", () => awaited.size === 0);
  }

  await database.connect();
  try {
    await Promise.race([watch(), sendAndWait()]);
    return delaysMs;
  } finally {
    isOver = true;
    await database.end();
  }
}
