import { combineParts, joinParts } from "@apnk/sms";
import type { StoredPart } from "../storage/parts.ts";
import { readContent } from "./content.ts";

/**
 * The parts that make a whole message, if any do. A sender may use a reference again while parts of an older message
 * are still about, so they are joined only when EGTS's own checksums agree, or the message is not EGTS at all.
 */
export function findWhole(parts: readonly StoredPart[], total: number): StoredPart[] | undefined {
  return combineParts(parts, total).find((combination) => {
    if (combination.every(({ state }) => state === "repeated")) return false;
    const { fault, isForeign } = readContent(joinParts(combination), 1);
    return isForeign || !fault;
  });
}
