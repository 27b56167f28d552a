import type { JSX } from "preact";
import type { Method } from "../../api/methods.ts";
import { linkTo } from "../../shell/location.ts";
import { useSession } from "../../shell/session.ts";
import { Tabs } from "../../ui/controls.tsx";
import { Empty } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";
import { Audit } from "./audit.tsx";
import { Registry } from "./registry.tsx";
import { Tokens } from "./tokens.tsx";
import { Waiting } from "./waiting.tsx";

const TABS = [
  { id: "waiting", needs: "listRefusals", Content: Waiting },
  { id: "registry", needs: "listVehicles", Content: Registry },
  { id: "tokens", needs: "listTokens", Content: Tokens },
  { id: "audit", needs: "listAuditEntries", Content: Audit },
] as const satisfies { id: string; needs: Method; Content: () => JSX.Element }[];

export function AdminPage({ tab }: { tab: string | undefined }): JSX.Element {
  const { t } = useWords();
  const { may } = useSession();
  const allowed = TABS.filter(({ needs }) => may(needs));
  const current = tab ? allowed.find(({ id }) => id === tab) : allowed[0];
  const tabs = allowed.map(({ id }) => ({ id, name: t(`admin.${id}`), href: linkTo("admin", id) }));

  return (
    <div class="page">
      <header class="page-head">
        <h1 class="unseen">{t("section.admin")}</h1>
        <Tabs label={t("section.admin")} tabs={tabs} current={current?.id} />
      </header>
      <div class="page-body">
        {current ? <current.Content /> : <Empty title={t("noPage")}>{t("noPage.next")}</Empty>}
      </div>
    </div>
  );
}
