import { AuditEntry, AuditKind, AuditServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { describePeriod, parsePeriod } from "../options/period.ts";
import { printListing } from "../output/listing.ts";
import { printNote } from "../output/print.ts";
import type { Column } from "../output/table.ts";
import { formatTime } from "../output/values.ts";

interface AuditOptions {
  from: string;
  to?: string;
  kind?: string;
  token?: string;
  unit?: string;
  method?: string;
  failed?: boolean;
  json?: boolean;
}

const COLUMNS: Column<AuditEntry>[] = [
  { title: "TIME", cell: ({ time }) => formatTime(time) },
  { title: "KIND", cell: ({ kind }) => nameOf(kind) },
  { title: "TOKEN", cell: ({ tokenName }) => tokenName },
  { title: "FROM", cell: ({ remoteAddress }) => remoteAddress },
  { title: "METHOD", cell: ({ method }) => method.replace(/.*\//, "") },
  { title: "OUTCOME", cell: ({ outcome }) => outcome },
  { title: "COUNT", cell: ({ count }) => String(count), alignRight: true },
  { title: "REQUEST", cell: ({ request }) => request },
];

export function listAudit(options: AuditOptions): Promise<void> {
  const { token: tokenName = "", unit: unitId = "", method = "", failed = false, json } = options;
  const period = parsePeriod(options, Date.now());
  const kind =
    Object.values(AuditKind).find((one) => nameOf(one) === options.kind) ?? AuditKind.AUDIT_KIND_UNSPECIFIED;
  const filter = { ...period, kind, tokenName, unitId, method, failed };

  return withNode(async (node) => {
    const audit = node.client(AuditServiceDefinition);
    const count = await printListing({
      pages: allPages((page) => audit.listAuditEntries({ ...filter, ...page })),
      rowsOf: (page) => page.entries,
      type: AuditEntry,
      columns: COLUMNS,
      json,
    });
    if (count === 0) printNote(`No such entries ${describePeriod(period)}.`);
  });
}

function nameOf(kind: AuditKind): string {
  return kind.replace("AUDIT_KIND_", "").toLowerCase();
}
