import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Json, Request } from "../../api/methods.ts";
import { useSession } from "../../shell/session.ts";
import { Check, type FormValues, reading, TimeInput } from "../../ui/form.tsx";
import { Card } from "../../ui/layout.tsx";
import { PagedTable, usePages } from "../../ui/pages.tsx";
import { Badge, Empty } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";

const KINDS = [
  "AUDIT_KIND_UNSPECIFIED",
  "AUDIT_KIND_CHANGE",
  "AUDIT_KIND_COMMAND",
  "AUDIT_KIND_LOGIN",
  "AUDIT_KIND_READ",
  "AUDIT_KIND_GAP",
] as const;

type Filter = Request<"listAuditEntries">;

export function Audit(): JSX.Element {
  const { t, code, number, dateTime } = useWords();
  const { api } = useSession();
  const [filter, setFilter] = useState<Filter>({});
  const pages = usePages(
    (page, signal) => api.call("listAuditEntries", { ...filter, ...page }, signal),
    [filter],
  );

  const outcome = ({ outcome: status }: Json<v1.AuditEntry>): JSX.Element | string => {
    if (status === "") return t("audit.open");
    const name = code("outcome", status);
    return status === "OK" || status === "CANCELLED" ? name : <Badge tone="bad">{name}</Badge>;
  };

  return (
    <Card title={t("admin.audit")}>
      <Filters onFilter={setFilter} />
      <PagedTable
        pages={pages}
        rowsOf={({ entries }) => entries}
        keyOf={({ id }) => id}
        empty={<Empty title={t("audit.none")}>{t("audit.none.next")}</Empty>}
        columns={[
          [t("time"), ({ time }) => dateTime(time)],
          [t("login.token"), ({ tokenName }) => <strong>{tokenName}</strong>],
          [t("address"), ({ remoteAddress }) => remoteAddress],
          [t("audit.kind"), ({ kind }) => t(kind)],
          [t("audit.method"), ({ method }) => method.split("/").at(-1)],
          [t("unit"), ({ unitId }) => unitId],
          [
            t("audit.request"),
            ({ request }) => <code class="muted">{request === "{}" ? "" : request}</code>,
            "wrap",
          ],
          [t("command.outcome"), outcome],
          [t("audit.count"), ({ count }) => number(count), "number"],
        ]}
      />
    </Card>
  );
}

function Filters({ onFilter }: { onFilter(filter: Filter): void }): JSX.Element {
  const { t } = useWords();

  function submit({ text, time, has }: FormValues): void {
    onFilter({
      kind: KINDS.find((kind) => kind === text("kind")),
      tokenName: text("token"),
      unitId: text("unit"),
      from: time("from"),
      to: time("to"),
      failed: has("failed"),
    });
  }

  return (
    <form class="toolbar" onSubmit={reading(submit)}>
      <select name="kind" aria-label={t("audit.kind")}>
        {KINDS.map((kind) => (
          <option key={kind} value={kind}>
            {t(kind)}
          </option>
        ))}
      </select>
      <input name="token" size={14} aria-label={t("login.token")} placeholder={t("login.token")} />
      <input name="unit" size={14} aria-label={t("unit")} placeholder={t("unit")} />
      <TimeInput name="from" label={t("from")} />–
      <TimeInput name="to" label={t("to")} />
      <Check name="failed" label={t("audit.failed")} />
      <button type="submit">{t("show")}</button>
    </form>
  );
}
