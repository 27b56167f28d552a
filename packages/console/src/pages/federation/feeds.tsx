import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Json, Reply } from "../../api/methods.ts";
import { useSession } from "../../shell/session.ts";
import { Dialog, Field, TimeInput } from "../../ui/form.tsx";
import { Card, Table } from "../../ui/layout.tsx";
import { Badge, Detail, Empty, Loaded, Problem } from "../../ui/states.tsx";
import { useAction } from "../../ui/use-action.ts";
import type { Query } from "../../ui/use-query.ts";
import { useWords } from "../../words/words.ts";
import { DELAY_LIMIT_SECONDS, delayTone, isCutOff } from "./health.ts";
import { Resends } from "./resends.tsx";

const HOUR_MS = 3_600_000;

type Feed = Json<v1.Feed>;

interface FeedsProps {
  query: Query<Reply<"listFeeds">>;
  node: Reply<"listPeers"> | undefined;
}

export function Feeds({ query, node }: FeedsProps): JSX.Element {
  const { t, number } = useWords();
  const { api, may } = useSession();
  const switching = useAction();
  const [resending, setResending] = useState<{ feed: string; nowMs: number }>();

  const buttons = ({ name: feed, paused }: Feed): JSX.Element => (
    <>
      <button
        type="button"
        onClick={() =>
          switching.run(() => api.call(paused ? "resumeFeed" : "pauseFeed", { feed }).then(query.reload))
        }
      >
        {t(paused ? "resume" : "pause")}
      </button>
      <button type="button" onClick={() => setResending({ feed, nowMs: Date.now() })}>
        {t("resend.open")}
      </button>
    </>
  );

  return (
    <>
      <Card title={t("feeds")}>
        <Problem failure={switching.failure} />
        <Loaded query={query}>
          {({ feeds }) => (
            <Table
              rows={feeds}
              keyOf={({ name }) => name}
              empty={<Empty title={t("feeds.none")}>{t("feeds.none.next")}</Empty>}
              columns={[
                [
                  t("feed"),
                  ({ name, kind }) => (
                    <>
                      <strong>{name}</strong>
                      <small>{t(kind)}</small>
                    </>
                  ),
                ],
                [t("feed.to"), ({ to }) => to],
                [t("state"), (feed) => <FeedState feed={feed} node={node} />, "wrap"],
                [
                  t("feed.delay", { limit: DELAY_LIMIT_SECONDS }),
                  ({ lagSeconds }) => <Delay seconds={lagSeconds} />,
                ],
                [
                  t("feed.backlog"),
                  (feed) => (feed.backlogIsEstimate ? "≈ " : "") + number(feed.backlog),
                  "number",
                ],
                [t("feed.delivered"), ({ delivered }) => number(delivered), "number"],
                [t("feed.setAside"), ({ setAside }) => number(setAside), "number"],
                may("pauseFeed") && [t("actions"), buttons, "actions"],
              ]}
            />
          )}
        </Loaded>
      </Card>
      <Resends resends={query.data?.feeds.flatMap(({ resends }) => resends) ?? []} onChange={query.reload} />
      {resending && (
        <Dialog
          title={t("resend.title", { feed: resending.feed })}
          verb={t("resend.submit")}
          onSubmit={({ time }) =>
            api
              .call("resendPeriod", { feed: resending.feed, from: time("from"), to: time("to") })
              .then(query.reload)
          }
          onClose={() => setResending(undefined)}
        >
          <p>{t("resend.about")}</p>
          <div class="pair">
            <Field label={t("from")}>
              <TimeInput name="from" label={t("from")} initialMs={resending.nowMs - HOUR_MS} />
            </Field>
            <Field label={t("to")}>
              <TimeInput name="to" label={t("to")} initialMs={resending.nowMs} />
            </Field>
          </div>
        </Dialog>
      )}
    </>
  );
}

function FeedState({ feed, node }: { feed: Feed; node: FeedsProps["node"] }): JSX.Element {
  const { t } = useWords();
  const { to, paused, failing, lastError, lagSeconds } = feed;
  if (paused) return <Badge tone="warn">{t("feed.paused")}</Badge>;
  if (failing) {
    return (
      <>
        <Badge tone="bad">{t("feed.failing")}</Badge>
        {node && isCutOff(node, to) ? <small>{t("feed.noLink")}</small> : <Detail text={lastError} />}
      </>
    );
  }
  const isLate = lagSeconds > DELAY_LIMIT_SECONDS;
  return <Badge tone={isLate ? "bad" : "good"}>{t(isLate ? "feed.late" : "feed.running")}</Badge>;
}

/** The bar is full at the limit. */
function Delay({ seconds }: { seconds: number }): JSX.Element {
  const { duration } = useWords();
  return (
    <span class={`gauge ${delayTone(seconds)}`}>
      <progress aria-label={duration(seconds)} max={DELAY_LIMIT_SECONDS} value={seconds} />
      {duration(seconds)}
    </span>
  );
}
