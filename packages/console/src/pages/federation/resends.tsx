import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import type { Json } from "../../api/methods.ts";
import { useSession } from "../../shell/session.ts";
import { Card, Table } from "../../ui/layout.tsx";
import { Badge, Problem } from "../../ui/states.tsx";
import { useAction } from "../../ui/use-action.ts";
import { useWords } from "../../words/words.ts";

type Resend = Json<v1.Resend>;

function isUnderWay({ state }: Resend): boolean {
  return state === "RESEND_STATE_QUEUED" || state === "RESEND_STATE_RUNNING";
}

export function Resends({ resends, onChange }: { resends: Resend[]; onChange(): void }): JSX.Element | null {
  const { t, number, dateTime } = useWords();
  const { api, may } = useSession();
  const cancelling = useAction();
  if (resends.length === 0) return null;

  const state = (resend: Resend): JSX.Element => (
    <Badge tone={isUnderWay(resend) ? "info" : resend.state === "RESEND_STATE_DONE" ? "good" : "plain"}>
      {t(resend.state)}
    </Badge>
  );
  const progress = ({ examined, total }: Resend): JSX.Element => (
    <span class="gauge info">
      <progress aria-label={t("resend.progress")} max={total || 1} value={examined} />
      {t("resend.of", { examined, total: number(total) })}
    </span>
  );
  const cancelButton = (resend: Resend): JSX.Element | false =>
    isUnderWay(resend) && (
      <button
        type="button"
        onClick={() =>
          cancelling.run(() => api.call("cancelResend", { feed: resend.feed, id: resend.id }).then(onChange))
        }
      >
        {t("resend.cancel")}
      </button>
    );

  return (
    <Card title={t("resends")}>
      <Problem failure={cancelling.failure} />
      <Table
        rows={resends}
        keyOf={({ feed, id }) => `${feed} ${id}`}
        columns={[
          [t("feed"), ({ feed }) => <strong>{feed}</strong>],
          [t("period"), ({ from, to }) => `${dateTime(from)} – ${dateTime(to)}`],
          [t("state"), state],
          [t("resend.progress"), progress],
          [t("feed.delivered"), ({ delivered }) => number(delivered), "number"],
          may("cancelResend") && [t("actions"), cancelButton, "actions"],
        ]}
      />
    </Card>
  );
}
