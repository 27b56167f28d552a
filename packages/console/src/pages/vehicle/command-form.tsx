import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Json, Request } from "../../api/methods.ts";
import { useSession } from "../../shell/session.ts";
import { Check, Dialog, Field, type FormValues, submitting } from "../../ui/form.tsx";
import { Card, dotted, Facts } from "../../ui/layout.tsx";
import { Loaded, Notice, Problem } from "../../ui/states.tsx";
import { useAction } from "../../ui/use-action.ts";
import { useQuery } from "../../ui/use-query.ts";
import { useWords } from "../../words/words.ts";
import { maskOf, OUTPUTS, SWITCHES, titleOf, valueText } from "./command-text.ts";

const FIRST_CHOICE = "EGTS_FLEET_GET_POS_DATA";

type Definition = Json<v1.CommandDefinition>;
type Order = Request<"sendCommand">;

interface CommandFormProps {
  unit: Json<v1.Unit>;
  onSent(): void;
}

export function CommandForm({ unit, onSent }: CommandFormProps): JSX.Element {
  const words = useWords();
  const { t, duration } = words;
  const { api, fleet } = useSession();
  const catalogue = useQuery((signal) => api.call("getCommandCatalogue", {}, signal), []);
  const sending = useAction();
  const [name, setName] = useState(FIRST_CHOICE);
  const [toConfirm, setToConfirm] = useState<Order>();
  const unanswered = useRef<{ order: string; key: string }>();
  const definition = catalogue.data?.definitions.find((other) => other.name === name);

  /** When the reply is lost and the operator tries again, the same key keeps the command from going twice. */
  async function send(order: Order): Promise<void> {
    if (unanswered.current?.order !== JSON.stringify(order)) {
      unanswered.current = {
        order: JSON.stringify(order),
        key: crypto.getRandomValues(new Uint32Array(4)).join("-"),
      };
    }
    await api.call("sendCommand", { ...order, unitId: unit.id, idempotencyKey: unanswered.current.key });
    unanswered.current = undefined;
    onSent();
  }

  async function submit(values: FormValues): Promise<void> {
    if (!definition) return send({ text: values.text("text") });
    const order = orderOf(definition, values);
    const changesNothing = definition.kind === "command" ? definition.readOnly : order.value === undefined;
    return changesNothing ? send(order) : setToConfirm(order);
  }

  return (
    <Card title={t("command.new")}>
      <Loaded query={catalogue}>
        {({ definitions }) => (
          <form class="padded stack" onSubmit={submitting(sending, submit)}>
            <Field label={t("command")} hint={name}>
              <Picker definitions={definitions} name={name} onName={setName} />
            </Field>
            <Inputs key={name} definition={definition} />
            {!unit.online && unit.visitedNode === undefined && (
              <Notice tone="info">{t("command.offline")}</Notice>
            )}
            <Problem failure={sending.failure} />
            <button type="submit" class="primary" aria-busy={sending.isBusy}>
              {t("command.send")}
            </button>
          </form>
        )}
      </Loaded>
      {toConfirm && definition && (
        <Dialog
          title={`${titleOf(name, words)}?`}
          verb={t("command.confirm")}
          isDangerous
          onSubmit={() => send(toConfirm)}
          onClose={() => setToConfirm(undefined)}
        >
          <Facts
            facts={[
              [t("command.vehicle"), dotted(unit.name, fleet.members.get(unit.id)?.plate, unit.id)],
              [t("command.value"), !definition.secret && valueText(name, toConfirm.value, words)],
              [t("command.lifetime"), duration(definition.expiresInSeconds)],
            ]}
          />
          <Notice tone="warn">
            {t(SWITCHES.includes(name) ? "command.warning.outputs" : "command.warning")}
          </Notice>
        </Dialog>
      )}
    </Card>
  );
}

/** The node reads every kind of value from text. */
function orderOf({ name }: Definition, values: FormValues): Order {
  const value = SWITCHES.includes(name)
    ? maskOf(values.all("output").map(Number))
    : values.text("value") || undefined;
  return { name, value, authorizationCode: values.text("code") };
}

interface PickerProps {
  definitions: Definition[];
  name: string;
  onName(name: string): void;
}

function Picker({ definitions, name, onName }: PickerProps): JSX.Element {
  const words = useWords();
  const options = (isWanted: (definition: Definition) => boolean): JSX.Element[] =>
    definitions
      .filter((definition) => definition.sendable && isWanted(definition))
      .map((definition) => (
        <option key={definition.name} value={definition.name}>
          {titleOf(definition.name, words)}
        </option>
      ));
  return (
    <select value={name} onChange={(event) => onName(event.currentTarget.value)}>
      <option value="">{titleOf("", words)}</option>
      <optgroup label={words.t("command.queries")}>
        {options(({ kind, readOnly }) => kind === "command" && readOnly)}
      </optgroup>
      <optgroup label={words.t("command.controls")}>
        {options(({ kind, readOnly }) => kind === "command" && !readOnly)}
      </optgroup>
      <optgroup label={words.t("command.parameters")}>{options(({ kind }) => kind === "parameter")}</optgroup>
    </select>
  );
}

function Inputs({ definition }: { definition: Definition | undefined }): JSX.Element {
  const { t, code } = useWords();
  if (!definition) {
    return (
      <Field label={t("command.text")}>
        <textarea name="text" rows={3} required />
      </Field>
    );
  }
  const { name, kind, type, least, most, readOnly, secret, needsAuthorizationCode } = definition;
  if (SWITCHES.includes(name)) return <OutputBoxes />;
  const range =
    least !== undefined && most !== undefined && most < 2 ** 31 - 1 && t("command.range", { least, most });
  const allowed = code("allowed", name, range || code("allowed", type, t("allowed.number")));
  return (
    <>
      {type && !readOnly && (
        <Field
          label={t("command.value")}
          hint={`${allowed} ${kind === "parameter" ? t("command.emptyReads") : ""}`}
        >
          <input
            name="value"
            type={secret ? "password" : "text"}
            autocomplete="off"
            required={kind === "command"}
          />
        </Field>
      )}
      {needsAuthorizationCode && (
        <Field label={t("command.code")}>
          <input name="code" type="password" autocomplete="off" />
        </Field>
      )}
    </>
  );
}

function OutputBoxes(): JSX.Element {
  const [isAnyTicked, setIsAnyTicked] = useState(false);
  return (
    <fieldset
      class="outputs"
      onChange={(event) => setIsAnyTicked(event.currentTarget.querySelector(":checked") !== null)}
    >
      <legend>{useWords().t("command.outputs")}</legend>
      {OUTPUTS.map((output) => (
        <Check key={output} name="output" value={output} label={String(output)} required={!isAnyTicked} />
      ))}
    </fieldset>
  );
}
