import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Reply } from "../../api/methods.ts";
import { useSession } from "../../shell/session.ts";
import { Check } from "../../ui/form.tsx";
import { Card, dotted, Table } from "../../ui/layout.tsx";
import { Detail, Notice, Problem } from "../../ui/states.tsx";
import { useAction } from "../../ui/use-action.ts";
import { useWords } from "../../words/words.ts";

const MOST_MEBIBYTES = 32;

type Report = Reply<"importVehicles">;

/** A file is checked as soon as it is chosen, and loaded only when the operator has seen what it would change. */
export function Import({ onApplied }: { onApplied(): void }): JSX.Element {
  const { t } = useWords();
  const { api } = useSession();
  const { run, isBusy, failure } = useAction();
  const [file, setFile] = useState<File>();
  const [allowIncomplete, setAllowIncomplete] = useState(false);
  const [report, setReport] = useState<Report>();
  const isTooLarge = (chosen: File): boolean => chosen.size > MOST_MEBIBYTES * 2 ** 20;

  function upload(chosen: File | undefined, request: { dryRun: boolean; allowIncomplete: boolean }): void {
    run(async () => {
      setFile(chosen);
      setAllowIncomplete(request.allowIncomplete);
      setReport(undefined);
      if (!chosen || isTooLarge(chosen)) return;
      const reply = await api.upload("importVehicles", request, chosen);
      setReport(reply);
      if (reply.applied) onApplied();
    });
  }

  async function choose({ currentTarget: input }: JSX.TargetedEvent<HTMLInputElement>): Promise<void> {
    const [chosen] = input.files ?? [];
    if (!chosen) return;
    // A copy, so that what is loaded is what was checked. Emptying the input lets a mended file be chosen again.
    const copy = isTooLarge(chosen) ? chosen : new File([await chosen.arrayBuffer()], chosen.name);
    input.value = "";
    upload(copy, { dryRun: true, allowIncomplete });
  }

  return (
    <Card title={t("import.title")}>
      <div class="padded stack">
        <p class="muted">{t("import.about")}</p>
        <div class="row">
          <label class="button">
            {t("import.choose")}
            <input class="unseen" type="file" accept=".csv,.xlsx,.txt" onChange={choose} />
          </label>
          {file && <strong>{file.name}</strong>}
          <Check
            label={t("import.incomplete")}
            checked={allowIncomplete}
            disabled={isBusy}
            onChange={(event) => upload(file, { dryRun: true, allowIncomplete: event.currentTarget.checked })}
          />
        </div>
        {isBusy && <Notice tone="info">{t("import.busy")}</Notice>}
        {file && isTooLarge(file) && (
          <Notice tone="bad">{t("import.tooLarge", { most: MOST_MEBIBYTES })}</Notice>
        )}
        <Problem failure={failure} />
        {report && (
          <Verdict report={report} onApply={() => upload(file, { dryRun: false, allowIncomplete })} />
        )}
      </div>
      <Table
        rows={report?.errors ?? []}
        keyOf={(error) => JSON.stringify(error)}
        columns={[
          [t("import.row"), ({ sheet, row }) => dotted(sheet, String(row))],
          [t("import.column"), ({ column, header }) => dotted(column, header), "wrap"],
          [t("import.error"), (error) => <RowError error={error} />, "wrap"],
        ]}
      />
    </Card>
  );
}

function RowError({ error: { kind, field, message } }: { error: Report["errors"][number] }): JSX.Element {
  const { t, code } = useWords();
  return (
    <>
      {kind === "ROW_ERROR_KIND_MALFORMED" ? code("form", field, t(kind)) : t(kind)}
      <Detail text={message} />
    </>
  );
}

function Verdict({ report, onApply }: { report: Report; onApply(): void }): JSX.Element {
  const { t } = useWords();
  const { applied, added, changed, unchanged, errors, errorCount, notes } = report;
  const counts = t("import.counts", { added, changed, unchanged });
  return (
    <>
      {errorCount > 0 ? (
        <Notice tone="bad">
          {t("import.errors", { count: errorCount })}{" "}
          {errorCount > errors.length && t("import.firstErrors", { count: errors.length })}
        </Notice>
      ) : (
        <Notice tone={applied ? "good" : "info"}>
          {t(applied ? "import.applied" : "import.checked")} {counts}
          {!applied && (
            <button type="button" class="primary" onClick={onApply}>
              {t("import.apply")}
            </button>
          )}
        </Notice>
      )}
      {notes.map((note) => (
        <Detail key={note} text={note} />
      ))}
    </>
  );
}
