import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Json } from "../../api/methods.ts";
import { linkTo } from "../../shell/location.ts";
import { useSession } from "../../shell/session.ts";
import { Dialog, Field, type FormValues } from "../../ui/form.tsx";
import { Card } from "../../ui/layout.tsx";
import { PagedTable, usePages } from "../../ui/pages.tsx";
import { Badge, Empty, Notice } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";

const REFRESH_MS = 3000;

type Refusal = Json<v1.Refusal>;

/** Registering helps only these; each other reason has advice of its own. */
function isApprovable({ reason }: Refusal): boolean {
  return reason === "REFUSAL_REASON_NOT_REGISTERED";
}

export function Waiting(): JSX.Element {
  const { t, code, number, dateTime } = useWords();
  const { api, may } = useSession();
  const pages = usePages((page, signal) => api.call("listRefusals", page, signal), [], REFRESH_MS);
  const [approving, setApproving] = useState<Refusal>();
  const [approvedId, setApprovedId] = useState<string>();

  async function approve(unitId: string, { text }: FormValues): Promise<void> {
    const [name, group, password] = ["name", "group", "password"].map((field) => text(field) || undefined);
    await api.call("registerUnit", { unitId, name, group, password });
    setApprovedId(unitId);
    pages.reload();
  }

  const reason = (refusal: Refusal): JSX.Element => (
    <>
      <Badge tone={isApprovable(refusal) ? "warn" : "bad"}>{t(refusal.reason)}</Badge>
      <small>{code("advice", refusal.reason, "")}</small>
    </>
  );
  const buttons = (refusal: Refusal): JSX.Element => (
    <>
      {may("tailFrames") && !refusal.platform && /^\d+$/.test(refusal.id) && (
        <a class="button" href={linkTo("vehicle", refusal.id, "frames")}>
          {t("tab.frames")}
        </a>
      )}
      {may("registerUnit") && isApprovable(refusal) && (
        <button type="button" class="primary" onClick={() => setApproving(refusal)}>
          {t("waiting.approve")}
        </button>
      )}
    </>
  );

  return (
    <Card title={t("waiting.title")}>
      {approvedId && <Notice tone="good">{t("waiting.approved", { id: approvedId })}</Notice>}
      <PagedTable
        pages={pages}
        rowsOf={({ refusals }) => refusals}
        keyOf={({ id, platform, remoteAddress }) => `${platform} ${id || remoteAddress}`}
        empty={<Empty title={t("waiting.none")}>{t("waiting.none.next")}</Empty>}
        columns={[
          [
            t("unit"),
            ({ id, platform }) => <strong>{platform ? t("platform", { address: id }) : id}</strong>,
          ],
          ["IMEI", ({ imei }) => imei],
          [t("waiting.reason"), reason, "wrap"],
          [t("address"), ({ remoteAddress }) => remoteAddress],
          [t("waiting.attempts"), ({ attempts }) => number(attempts), "number"],
          [t("waiting.last"), ({ lastAt }) => dateTime(lastAt)],
          [t("actions"), buttons, "actions"],
        ]}
      />
      {approving && (
        <Dialog
          title={t("waiting.approve.title", { id: approving.id })}
          verb={t("waiting.approve")}
          onSubmit={(values) => approve(approving.id, values)}
          onClose={() => setApproving(undefined)}
        >
          <Field label={t("name")}>
            <input name="name" maxLength={200} autocomplete="off" />
          </Field>
          <Field label={t("group")}>
            <input name="group" maxLength={100} />
          </Field>
          <Field label={t("waiting.password")} hint={t("waiting.password.hint")}>
            <input name="password" type="password" maxLength={32} autocomplete="new-password" />
          </Field>
        </Dialog>
      )}
    </Card>
  );
}
