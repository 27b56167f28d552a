import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { type Call, idOf, needsOperator } from "../../live/calls.ts";
import { useStore } from "../../live/store.ts";
import { linkTo } from "../../shell/location.ts";
import { useSession } from "../../shell/session.ts";
import { moveByArrows } from "../../ui/arrow-keys.ts";
import { dotted } from "../../ui/layout.tsx";
import { Empty, Loaded, Loading, Problem } from "../../ui/states.tsx";
import { useQuery } from "../../ui/use-query.ts";
import { useWords } from "../../words/words.ts";
import { CallView } from "./call.tsx";
import { activationOf } from "./card.ts";
import { CallState } from "./state.tsx";

export function DeskPage({ callId }: { callId: string | undefined }): JSX.Element {
  const { t } = useWords();
  const calls = useStore(useSession().calls);
  const listed = calls.inOrder();
  const firstId = listed[0] && idOf(listed[0]);

  // The open call is fixed in the address, so a new one never takes its place under the operator's hand.
  useEffect(() => {
    if (!callId && firstId) location.replace(linkTo("desk", firstId));
  }, [callId, firstId]);

  if (!calls.isLoaded) return calls.failure ? <Problem failure={calls.failure} /> : <Loading />;
  if (!callId && !firstId) return <Empty title={t("desk.none")}>{t("desk.none.next")}</Empty>;
  return (
    <div class="split">
      <aside class="side" onKeyDown={moveByArrows}>
        <CallList calls={listed} openId={callId} />
      </aside>
      {callId && <OpenCall key={callId} id={callId} />}
    </div>
  );
}

function CallList({ calls, openId }: { calls: Call[]; openId: string | undefined }): JSX.Element {
  const words = useWords();
  const { t, clock, dateTime } = words;
  const tabStop = calls.find((call) => idOf(call) === openId) ?? calls[0];
  const isToday = (time = ""): boolean => new Date(time).toDateString() === new Date().toDateString();
  return (
    <ul class="list" aria-label={t("section.desk")} aria-live="polite">
      {calls.map((call) => {
        const { card, unitId, openedAt } = call;
        return (
          <li key={idOf(call)} class={needsOperator(call) ? "urgent" : undefined}>
            <a
              href={linkTo("desk", idOf(call))}
              data-stop
              tabIndex={call === tabStop ? 0 : -1}
              aria-current={idOf(call) === openId}
            >
              <strong>
                {card?.vehicleRegistryNumber ||
                  card?.vehicleIdentificationNumber ||
                  unitId ||
                  t("call.unknown")}
              </strong>
              <CallState call={call} />
              <small>{dotted(card?.cardShortId, activationOf(call, words))}</small>
              <small>{isToday(openedAt) ? clock(openedAt) : dateTime(openedAt)}</small>
            </a>
          </li>
        );
      })}
    </ul>
  );
}

/** A link may name a call that is too old for the list, or name it by its short id. */
function OpenCall({ id }: { id: string }): JSX.Element {
  const { api, calls } = useSession();
  const query = useQuery(
    async (signal) => calls.get(id) ?? (await api.call("getEcall", { id }, signal)),
    [id],
  );
  useStore(calls);
  return (
    <div class="page">
      <Loaded query={query}>{(call) => <CallView call={calls.get(idOf(call)) ?? call} />}</Loaded>
    </div>
  );
}
