import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import type { Json } from "../../api/methods.ts";
import { useSession } from "../../shell/session.ts";
import { Card } from "../../ui/layout.tsx";
import { PagedTable, usePages } from "../../ui/pages.tsx";
import { Badge, Detail, Empty, Problem, type Tone } from "../../ui/states.tsx";
import { useAction } from "../../ui/use-action.ts";
import { useWords, type Words } from "../../words/words.ts";
import { CommandForm } from "./command-form.tsx";
import { outcomeText, stepsText, titleOf, valueText } from "./command-text.ts";

const REFRESH_MS = 1000;

type Command = Json<v1.Command>;

/** Those under way are "info". */
const TONES: Record<v1.CommandState, Tone> = {
  COMMAND_STATE_UNSPECIFIED: "plain",
  COMMAND_STATE_QUEUED: "info",
  COMMAND_STATE_SENT: "info",
  COMMAND_STATE_DELIVERED: "info",
  COMMAND_STATE_SUCCEEDED: "good",
  COMMAND_STATE_FAILED: "bad",
  COMMAND_STATE_EXPIRED: "warn",
  COMMAND_STATE_CANCELLED: "plain",
};

export function CommandsTab({ unit }: { unit: Json<v1.Unit> }): JSX.Element {
  const words = useWords();
  const { t, dateTime } = words;
  const { api, may } = useSession();
  const cancelling = useAction();
  const query = usePages(
    (page, signal) => api.call("listCommands", { ...page, unitId: unit.id }, signal),
    [unit.id],
    REFRESH_MS,
  );

  const cancelButton = ({ id, state }: Command): JSX.Element | false =>
    TONES[state] === "info" && (
      <button
        type="button"
        onClick={() => cancelling.run(() => api.call("cancelCommand", { id }).then(query.reload))}
      >
        {t("command.cancel")}
      </button>
    );

  return (
    <div class={may("sendCommand") ? "page-body with-form" : "page-body"}>
      {may("sendCommand") && <CommandForm unit={unit} onSent={query.reload} />}
      <Card title={t("command.history")}>
        <Problem failure={cancelling.failure} />
        <PagedTable
          pages={query}
          rowsOf={({ commands }) => commands}
          keyOf={({ id }) => id}
          empty={
            <Empty title={t("command.none")}>
              {t(may("sendCommand") ? "command.none.next" : "command.none.readOnly")}
            </Empty>
          }
          columns={[
            [t("time"), ({ createdAt }) => dateTime(createdAt)],
            [t("command"), (command) => what(command, words), "wrap"],
            [t("state"), ({ state }) => <Badge tone={TONES[state]}>{t(state)}</Badge>],
            [t("command.outcome"), (command) => outcome(command, unit, words), "wrap"],
            [t("command.sender"), ({ sender }) => sender],
            may("cancelCommand") && [t("actions"), cancelButton, "actions"],
          ]}
        />
      </Card>
    </div>
  );
}

function what({ name, text, value, action }: Command, words: Words): JSX.Element {
  const detail = action === "read" ? words.t("command.read") : text || valueText(name, value, words);
  return (
    <>
      {titleOf(name, words)}
      <small>{detail}</small>
    </>
  );
}

function outcome(command: Command, { online, visitedNode }: Json<v1.Unit>, words: Words): JSX.Element {
  const { state, answer, detail } = command;
  const isFinalAnswer = answer !== undefined && state !== "COMMAND_STATE_DELIVERED";
  return (
    <>
      {outcomeText(command, online || visitedNode !== undefined, words)}
      {!isFinalAnswer && <Detail text={detail} />}
      {command.history.length > 1 && <small>{stepsText(command, words)}</small>}
    </>
  );
}
