import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import type { Json } from "../../api/methods.ts";
import type { Call } from "../../live/calls.ts";
import { linkTo } from "../../shell/location.ts";
import { Card, dotted, Facts } from "../../ui/layout.tsx";
import { Detail, Notice } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";
import { CallActions } from "./actions.tsx";
import { activationOf, contactFacts, incidentFacts, vehicleFacts } from "./card.ts";
import { Crash } from "./crash.tsx";
import { CallState, Countdown } from "./state.tsx";

export function CallView({ call }: { call: Call }): JSX.Element {
  const words = useWords();
  const { t } = words;
  const { card, unitId, timeline } = call;
  return (
    <>
      <header class="page-head">
        <h1>{t("call.title", { id: card?.cardShortId ?? "" })}</h1>
        <span class="muted">{activationOf(call, words)}</span>
        <CallState call={call} />
        <span class="grow" />
        <CallActions call={call} />
      </header>
      <div class="page-body">
        <Warnings call={call} />
        <div class="call">
          <div class="stack">
            <Card title={t("card.title")}>
              <Facts facts={incidentFacts(call, words)} />
              <Facts
                facts={[
                  ...vehicleFacts(call, words),
                  [t("unit"), unitId ? <a href={linkTo("vehicle", unitId)}>{unitId}</a> : t("card.unknown")],
                ]}
              />
              <Facts facts={contactFacts(call, words)} />
            </Card>
            <Card title={t("timeline")}>
              <ol class="timeline" reversed>
                {timeline.map((event, index) => <Step key={index} event={event} />).reverse()}
              </ol>
            </Card>
          </div>
          <Crash call={call} />
        </div>
      </div>
    </>
  );
}

function Warnings({ call }: { call: Call }): JSX.Element {
  const { t } = useWords();
  const { state, alarm, deskDeadline, lastError, unverified, damaged, faults } = call;
  return (
    <>
      {alarm && (
        <Notice tone="bad">
          <div>
            <strong>{t("call.alarm")}</strong>
            <Detail text={lastError} />
          </div>
        </Notice>
      )}
      {state === "ECALL_STATE_WAITING" && deskDeadline && (
        <Notice tone="warn">
          <Countdown deadline={deskDeadline} />
        </Notice>
      )}
      {unverified && <Notice tone="warn">{t("call.unverified")}</Notice>}
      {damaged && (
        <Notice tone="warn">
          <div>
            {t("call.damaged")}
            <Detail text={faults.join("; ")} />
          </div>
        </Notice>
      )}
    </>
  );
}

function Step({ event }: { event: Json<v1.EcallEvent> }): JSX.Element {
  const { t, code, clock, dateTime } = useWords();
  const { time, kind, text, by, notes, eventType, serviceType, part } = event;
  const isTrouble = kind === "ECALL_EVENT_KIND_FAILED" || kind === "ECALL_EVENT_KIND_ALARM";
  return (
    <li>
      <time title={dateTime(time)}>{clock(time)}</time>
      <div>
        <span class={isTrouble ? "dot bad" : "dot info"}>
          {serviceType !== undefined && <strong>{code("service", serviceType)}: </strong>}
          {eventType === undefined ? code("received", part, t(kind)) : code("reaction", eventType)}
        </span>
        <div class="indented">
          <small>{dotted(by, notes)}</small>
          {kind === "ECALL_EVENT_KIND_FAILED" && <Detail text={text} />}
        </div>
      </div>
    </li>
  );
}
