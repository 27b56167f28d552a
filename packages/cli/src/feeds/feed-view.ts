import { type Feed, type Resend, ResendState, type SetAsideRecord } from "@apnk/contracts/v1";
import { describePeriod } from "../options/period.ts";
import type { Column } from "../output/table.ts";
import { formatAge, formatDuration, formatTime } from "../output/values.ts";

export const SET_ASIDE_COLUMNS: Column<SetAsideRecord>[] = [
  { title: "UNIT", cell: ({ unitId }) => unitId },
  { title: "TIME", cell: ({ time }) => formatTime(time) },
  { title: "REFUSED AT", cell: ({ refusedAt }) => formatTime(refusedAt) },
  { title: "RESULT", cell: ({ resultCode, result }) => `${resultCode} ${result}` },
];

export function feedColumns(nowMs: number): Column<Feed>[] {
  const count = (title: string, cell: (feed: Feed) => string): Column<Feed> => ({
    title,
    cell,
    alignRight: true,
  });
  return [
    { title: "FEED", cell: ({ name }) => name },
    { title: "TO", cell: ({ to }) => String(to) },
    { title: "STATE", cell: stateOf },
    count("BACKLOG", ({ backlog, backlogIsEstimate }) => `${backlogIsEstimate ? "~" : ""}${backlog}`),
    count("LAG", ({ lagSeconds }) => formatDuration(lagSeconds * 1000)),
    count("DELIVERED", ({ delivered }) => String(delivered)),
    count("SET ASIDE", ({ setAside }) => String(setAside)),
    {
      title: "LAST ERROR",
      cell: ({ lastError, lastErrorAt }) => lastError && `${formatAge(lastErrorAt, nowMs)}: ${lastError}`,
    },
  ];
}

export function isUnfinished({ state }: Resend): boolean {
  return state === ResendState.RESEND_STATE_QUEUED || state === ResendState.RESEND_STATE_RUNNING;
}

export function describeResend({ id, feed, from, to, state, total, examined, delivered }: Resend): string {
  const stateName = state.replace("RESEND_STATE_", "").toLowerCase();
  const progress = `${examined}${total === undefined ? "" : ` of ${total}`} records examined, ${delivered} delivered`;
  return `Resend ${id} of ${feed}, ${describePeriod({ from, to })}, is ${stateName}: ${progress}.`;
}

function stateOf({ paused, failing }: Feed): string {
  if (paused) return "paused";
  return failing ? "failing" : "running";
}
