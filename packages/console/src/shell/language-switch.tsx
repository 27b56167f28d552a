import type { JSX } from "preact";
import { Choice } from "../ui/controls.tsx";
import { LANGUAGES, type Language, useWords } from "../words/words.ts";

export function LanguageSwitch({ onChoose }: { onChoose(language: Language): void }): JSX.Element {
  const { t, language } = useWords();
  return (
    <Choice
      label={t("language")}
      options={LANGUAGES}
      chosen={language}
      name={(option) => option.toUpperCase()}
      onChoose={onChoose}
    />
  );
}
