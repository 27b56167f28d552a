import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Json, Reply } from "../../api/methods.ts";
import { useSession } from "../../shell/session.ts";
import { Dialog, Field, type FormValues } from "../../ui/form.tsx";
import { Card } from "../../ui/layout.tsx";
import { PagedTable, usePages } from "../../ui/pages.tsx";
import { Badge, Empty, Notice } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";

const ROLES = ["ROLE_READ_ONLY", "ROLE_OPERATOR", "ROLE_ECALL_DESK", "ROLE_ADMINISTRATOR"] as const;
const DAY_MS = 86_400_000;

type Token = Json<v1.Token>;

function stateOf({ revokedAt, expiresAt }: Token): "revoked" | "expired" | "active" {
  if (revokedAt) return "revoked";
  return expiresAt && Date.parse(expiresAt) <= Date.now() ? "expired" : "active";
}

export function Tokens(): JSX.Element {
  const { t, dateTime } = useWords();
  const { api } = useSession();
  const pages = usePages((page, signal) => api.call("listTokens", page, signal), []);
  const [isCreating, setIsCreating] = useState(false);
  const [created, setCreated] = useState<Reply<"createToken">>();
  const [revoking, setRevoking] = useState<string>();

  async function create({ text }: FormValues): Promise<void> {
    const request = {
      name: text("name"),
      role: ROLES.find((role) => role === text("role")),
      groups: text("groups")
        .split("\n")
        .map((group) => group.trim())
        .filter(Boolean),
      expiresAt: new Date(Date.now() + Number(text("days")) * DAY_MS).toISOString(),
    };
    setCreated(await api.call("createToken", request));
    pages.reload();
  }

  const createButton = (
    <button type="button" class="primary" onClick={() => setIsCreating(true)}>
      {t("token.new")}
    </button>
  );
  const revokeButton = (token: Token): JSX.Element | false =>
    stateOf(token) === "active" && (
      <button type="button" onClick={() => setRevoking(token.name)}>
        {t("token.revoke")}
      </button>
    );

  return (
    <Card title={t("token.title")} tools={createButton}>
      {created && <Secret created={created} onHide={() => setCreated(undefined)} />}
      <PagedTable
        pages={pages}
        rowsOf={({ tokens }) => tokens}
        keyOf={({ name }) => name}
        empty={<Empty title={t("token.none")}>{t("token.none.next")}</Empty>}
        columns={[
          [t("name"), ({ name }) => <strong>{name}</strong>],
          [t("token.role"), ({ role }) => t(role)],
          [
            t("token.groups"),
            ({ groups }) => groups.join(", ") || <span class="muted">{t("token.allGroups")}</span>,
            "wrap",
          ],
          [
            t("state"),
            (token) => (
              <Badge tone={stateOf(token) === "active" ? "good" : "plain"}>
                {t(`token.${stateOf(token)}`)}
              </Badge>
            ),
          ],
          [t("token.expires"), ({ expiresAt }) => dateTime(expiresAt)],
          [t("token.used"), ({ lastUsedAt }) => dateTime(lastUsedAt)],
          [t("token.creator"), ({ createdBy }) => createdBy],
          [t("actions"), revokeButton, "actions"],
        ]}
      />
      {isCreating && (
        <Dialog
          title={t("token.new")}
          verb={t("token.create")}
          onSubmit={create}
          onClose={() => setIsCreating(false)}
        >
          <TokenFields />
        </Dialog>
      )}
      {revoking && (
        <Dialog
          title={t("token.revoke.title", { name: revoking })}
          verb={t("token.revoke")}
          isDangerous
          onSubmit={() => api.call("revokeToken", { name: revoking }).then(pages.reload)}
          onClose={() => setRevoking(undefined)}
        >
          <p>{t("token.revoke.about")}</p>
        </Dialog>
      )}
    </Card>
  );
}

function TokenFields(): JSX.Element {
  const { t } = useWords();
  return (
    <>
      <Field label={t("name")} hint={t("token.name.hint")}>
        <input name="name" maxLength={64} autocomplete="off" required />
      </Field>
      <div class="pair">
        <Field label={t("token.role")}>
          <select name="role">
            {ROLES.map((role) => (
              <option key={role} value={role}>
                {t(role)}
              </option>
            ))}
          </select>
        </Field>
        <Field label={t("token.days")}>
          <input name="days" type="number" min={1} max={3650} defaultValue={365} required />
        </Field>
      </div>
      <Field label={t("token.groups")} hint={t("token.groups.hint")}>
        <textarea name="groups" rows={2} />
      </Field>
    </>
  );
}

/** A field that selects itself, since the clipboard API is missing on plain HTTP. */
function Secret({ created, onHide }: { created: Reply<"createToken">; onHide(): void }): JSX.Element {
  const { t } = useWords();
  return (
    <Notice tone="good">
      {t("token.created", { name: created.token?.name ?? "" })}
      <input
        class="secret grow"
        aria-label={t("token.secret")}
        readOnly
        value={created.secret}
        onFocus={(event) => event.currentTarget.select()}
      />
      <button type="button" onClick={onHide}>
        {t("token.hide")}
      </button>
    </Notice>
  );
}
