import { createHash, randomUUID } from "node:crypto";
import type { Part } from "../call/call.ts";

/** 18 digits, which fit a gateway that keeps the id in a 64-bit integer. */
const LEAST_ID = 10n ** 17n;
const SHORT_IDS = 100_000;

export function isCardId(text: string): boolean {
  return /^\d{18}$/.test(text);
}

/**
 * The id that any node would give this part's call, if the part tells enough. A terminal that repeats its MSD to
 * another node then still makes one card in System-112.
 */
export function sharedIdOf({ cardId, sender, msd = {}, time, isCredible }: Part): string | undefined {
  if (cardId !== undefined) return cardId;
  if (!isCredible || time === undefined || !(sender.unitId || msd.vin)) return undefined;
  return idFrom([sender.unitId, msd.vin, time, msd.automatic, msd.testCall].join());
}

export function randomId(): string {
  return idFrom(randomUUID());
}

/** The node's address and five digits, to be said aloud. It comes round again after 100,000 calls. */
export function shortIdOf(address: number, number: number): string {
  return `${address}${String(number % SHORT_IDS).padStart(5, "0")}`;
}

function idFrom(text: string): string {
  return String(LEAST_ID + (createHash("sha256").update(text).digest().readBigUInt64BE() % (9n * LEAST_ID)));
}
