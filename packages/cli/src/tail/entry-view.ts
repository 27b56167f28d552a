import { EntryKind, type LogEntry } from "@apnk/contracts/v1";

const BYTES_PER_LINE = 16;
/** Two digits and a space for each byte. */
const HEX_WIDTH = BYTES_PER_LINE * 3 - 1;
const HEX_LINE = new RegExp(`.{1,${BYTES_PER_LINE * 2}}`, "g");

const SIGNS: Partial<Record<EntryKind, string>> = {
  [EntryKind.ENTRY_KIND_RECEIVED]: "received ",
  [EntryKind.ENTRY_KIND_SENT]: "sent ",
  [EntryKind.ENTRY_KIND_PROBLEM]: "problem: ",
  [EntryKind.ENTRY_KIND_CLOSED]: "closed: ",
};

export function partyOf({ unitId, peer }: { unitId: string; peer?: number | undefined }): string {
  if (unitId !== "") return `unit ${unitId}`;
  return peer === undefined ? "" : `peer ${peer}`;
}

/** A headline, and under it the hex beside the decoded fields. */
export function entryLines(entry: LogEntry, isBrief: boolean): string[] {
  const { kind, time, connectionId, remoteAddress, text, hex, dropped } = entry;
  const [title = "", ...fields] = text.split("\n");
  const event =
    kind === EntryKind.ENTRY_KIND_DROPPED
      ? `${dropped} entries were dropped: they came too fast`
      : (SIGNS[kind] ?? "") + title;
  const parts = [time?.toISOString(), connectionId, remoteAddress, partyOf(entry), event];
  const headline = parts.filter((part) => part).join("  ");
  if (isBrief) return [headline];

  const bytes = (hex.match(HEX_LINE) ?? []).map((line) => line.replace(/(..)(?=.)/g, "$1 "));
  const body = Array.from({ length: Math.max(bytes.length, fields.length) }, (_, index) =>
    `  ${(bytes[index] ?? "").padEnd(HEX_WIDTH)} ${fields[index] ?? ""}`.trimEnd(),
  );
  return [headline, ...body];
}
