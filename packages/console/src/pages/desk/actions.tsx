import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Request } from "../../api/methods.ts";
import { type Call, idOf } from "../../live/calls.ts";
import { useSession } from "../../shell/session.ts";
import { Check, Dialog, Field, type FormValues } from "../../ui/form.tsx";
import { Notice, Problem } from "../../ui/states.tsx";
import { useAction } from "../../ui/use-action.ts";
import { useWords } from "../../words/words.ts";
import { SOME_INJURED } from "./card.ts";

type Review = Request<"reviewEcall">;

/** Only a card that has not set out for a gateway can be called off. */
const AT_THIS_NODE: v1.EcallState[] = ["ECALL_STATE_WAITING", "ECALL_STATE_NO_GATEWAY"];
const VOICE_STATES = ["none", "simplex", "duplex"];

export function CallActions({ call }: { call: Call }): JSX.Element | null {
  const { t } = useWords();
  const { api, calls, may } = useSession();
  const confirming = useAction();
  // The dialog keeps the call as it was, so that a colleague's change does not rewrite the form.
  const [open, setOpen] = useState<{ dialog: "false" | "details" | "voice"; call: Call }>();
  if (!may("reviewEcall") || call.state === "ECALL_STATE_PASSED") return null;

  const id = idOf(call);
  const review = async (request: Review): Promise<void> =>
    calls.take(await api.call("reviewEcall", { ...request, id }));
  const handOver = async (notes: string): Promise<void> =>
    calls.take(await api.call("handOverEcall", { id, notes }));
  const onClose = (): void => setOpen(undefined);
  const opener = (dialog: "false" | "details" | "voice", isMain = false): JSX.Element => (
    <button type="button" class={isMain ? "danger" : undefined} onClick={() => setOpen({ dialog, call })}>
      {t(`call.${dialog}.open`)}
    </button>
  );
  const notes = (hint?: string): JSX.Element => (
    <Field label={t("call.notes")} hint={hint}>
      <input name="notes" maxLength={1000} autocomplete="off" />
    </Field>
  );

  return (
    <div class="row">
      <Problem failure={confirming.failure} />
      {call.state !== "ECALL_STATE_PASSING" && opener("details")}
      {(call.alarm || call.state === "ECALL_STATE_DELIVERING" || AT_THIS_NODE.includes(call.state)) &&
        opener("voice", call.alarm)}
      {AT_THIS_NODE.includes(call.state) && opener("false")}
      {(call.state === "ECALL_STATE_WAITING" || call.state === "ECALL_STATE_FALSE") && (
        <button
          type="button"
          class="primary"
          onClick={() => confirming.run(() => review({ verdict: "ECALL_VERDICT_TRUE" }))}
        >
          {t("call.true")}
        </button>
      )}
      {open?.dialog === "false" && (
        <Dialog
          title={t("call.false.title")}
          verb={t("call.false.submit")}
          isDangerous
          onSubmit={({ text }) => review({ verdict: "ECALL_VERDICT_FALSE", notes: text("notes") })}
          onClose={onClose}
        >
          <Notice tone="warn">{t("call.false.about")}</Notice>
          {notes()}
        </Dialog>
      )}
      {open?.dialog === "voice" && (
        <Dialog
          title={t("call.voice.title")}
          verb={t("call.voice.submit")}
          onSubmit={({ text }) => handOver(text("notes"))}
          onClose={onClose}
        >
          <p>{t("call.voice.about", { id: call.card?.cardShortId ?? "" })}</p>
          {notes(t("call.voice.hint"))}
        </Dialog>
      )}
      {open?.dialog === "details" && (
        <Dialog
          title={t("call.details.title")}
          verb={t("save")}
          onSubmit={(values) => review(changesOf(open.call, values))}
          onClose={onClose}
        >
          <DetailFields call={open.call} />
          {notes(t("call.details.hint"))}
        </Dialog>
      )}
    </div>
  );
}

function DetailFields({ call: { card } }: { call: Call }): JSX.Element {
  const { t, code } = useWords();
  const isSome = card?.injuredPersons === SOME_INJURED;
  return (
    <>
      <div class="pair">
        <Field label={t("card.injured")}>
          <input
            name="injured"
            type="number"
            min={0}
            max={SOME_INJURED - 1}
            defaultValue={isSome ? "" : card?.injuredPersons}
          />
        </Field>
        <Field label={t("card.passengers")}>
          <input name="passengers" type="number" min={0} max={254} defaultValue={card?.numberOfPassengers} />
        </Field>
      </div>
      <Check name="some" label={t("call.details.some")} defaultChecked={isSome} />
      <div class="pair">
        <Field label={t("card.driver")}>
          <input name="driver" maxLength={200} autocomplete="off" defaultValue={card?.driverFullName} />
        </Field>
        <Field label={t("card.driverPhone")}>
          <input name="phone" type="tel" autocomplete="off" defaultValue={card?.driverPhone} />
        </Field>
        <Field label={t("card.voice")}>
          <select name="voice">
            {["", ...VOICE_STATES].map((state) => (
              <option key={state} value={state} selected={state === card?.voiceChannelState}>
                {code("voice", state, t("card.unknown"))}
              </option>
            ))}
          </select>
        </Field>
        <Field label={t("language")}>
          <input name="language" maxLength={3} placeholder="ru" defaultValue={card?.declarantLanguageCode} />
        </Field>
      </div>
      <Field label={t("card.where")}>
        <textarea name="where" rows={2} maxLength={1000} defaultValue={card?.vehicleLocationDescription} />
      </Field>
    </>
  );
}

/** Only what the operator has changed. To the API, -1 and empty text mean unknown. */
function changesOf({ card }: Call, { text, has }: FormValues): Review {
  const count = (name: string): number => Number(text(name) || -1);
  const changed = <Value,>(value: Value, before: Value): Value | undefined =>
    value === before ? undefined : value;
  const injured = has("some") && count("injured") < 1 ? SOME_INJURED : count("injured");
  return {
    injuredPersons: changed(injured, card?.injuredPersons ?? -1),
    numberOfPassengers: changed(count("passengers"), card?.numberOfPassengers ?? -1),
    driverFullName: changed(text("driver"), card?.driverFullName ?? ""),
    driverPhone: changed(text("phone"), card?.driverPhone ?? ""),
    voiceChannelState: changed(text("voice"), card?.voiceChannelState ?? ""),
    declarantLanguageCode: changed(text("language"), card?.declarantLanguageCode ?? ""),
    vehicleLocationDescription: changed(text("where"), card?.vehicleLocationDescription ?? ""),
    notes: text("notes"),
  };
}
