import type { ComponentChildren, JSX } from "preact";
import { useWords } from "../words/words.ts";
import { Problem } from "./states.tsx";
import { useAction } from "./use-action.ts";

interface ChoiceProps<Option> {
  label: string;
  options: readonly Option[];
  chosen: Option | undefined;
  name(option: Option): ComponentChildren;
  onChoose(option: Option): void;
}

export function Choice<Option extends string>(props: ChoiceProps<Option>): JSX.Element {
  const { label, options, chosen, name, onChoose } = props;
  return (
    <fieldset class="choice" aria-label={label}>
      {options.map((option) => (
        <button
          key={option}
          type="button"
          aria-pressed={chosen && option === chosen}
          onClick={() => onChoose(option)}
        >
          {name(option)}
        </button>
      ))}
    </fieldset>
  );
}

interface TabsProps {
  label: string;
  tabs: { id: string; name: string; href: string; urgent?: number | undefined }[];
  current: string | undefined;
}

export function Tabs({ label, tabs, current }: TabsProps): JSX.Element {
  const { number } = useWords();
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map(({ id, name, href, urgent = 0 }) => (
        <a key={id} href={href} aria-current={id === current ? "page" : undefined}>
          {name} {urgent > 0 && <span class="count">{number(urgent)}</span>}
        </a>
      ))}
    </nav>
  );
}

interface DownloadsProps {
  formats: readonly string[];
  fetchFile(format: string): Promise<File>;
}

/** A plain link could not carry the token, so the file is fetched and then handed to the browser. */
export function Downloads({ formats, fetchFile }: DownloadsProps): JSX.Element {
  const { t } = useWords();
  const { run, isBusy, failure } = useAction();

  async function save(format: string): Promise<void> {
    const file = await fetchFile(format.toLowerCase());
    const href = URL.createObjectURL(file);
    Object.assign(document.createElement("a"), { href, download: file.name }).click();
    URL.revokeObjectURL(href);
  }

  return (
    <div class="row" aria-busy={isBusy}>
      <Problem failure={failure} />
      <span class="muted">{t("export")}</span>
      <Choice
        label={t("export")}
        options={formats}
        chosen={undefined}
        name={(format) => format}
        onChoose={(format) => run(() => save(format))}
      />
    </div>
  );
}
