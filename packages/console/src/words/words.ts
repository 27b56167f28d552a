import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { MESSAGES, type MessageKey } from "./messages.ts";

/** In the order of the texts of each message. */
export const LANGUAGES = ["en", "ru"] as const;
export type Language = (typeof LANGUAGES)[number];

/** A message gives its plural forms in this order: {count|car|cars}, {count|машина|машины|машин}. */
export const PLURAL_FORMS: Record<Language, Intl.LDMLPluralRule[]> = {
  en: ["one", "other"],
  ru: ["one", "few", "many"],
};

const LOCALES: Record<Language, string> = { en: "en-GB", ru: "ru-RU" };
const NOTHING = "—";
const TIME_UNITS = [
  ["days", 86_400],
  ["hours", 3600],
  ["minutes", 60],
] as const;

type Values = Readonly<Record<string, string | number>>;
type Moment = string | number | undefined;

/** Texts, numbers and times in one language. Times are in the browser's zone. */
export interface Words {
  language: Language;
  t(key: MessageKey, values?: Values): string;
  /** For codes of the standards, of which a terminal may send any: the message `prefix.code`, or else the code. */
  code(prefix: string, code: string | number, fallback?: string): string;
  number(value: number | undefined, mostDecimals?: number): string;
  /** With a decimal point in every language, so that it can be pasted into other programs. */
  place(place: { latitude: number; longitude: number }): string;
  yesNo(value: boolean | undefined): string | undefined;
  clock(moment: Moment): string;
  dateTime(moment: Moment): string;
  duration(seconds: number): string;
  ago(moment: Moment): string;
}

export function wordsIn(language: Language): Words {
  const locale = LOCALES[language];
  const plurals = new Intl.PluralRules(locale);
  const numberFormats = [0, 1, 2, 3].map(
    (digits) => new Intl.NumberFormat(locale, { maximumFractionDigits: digits }),
  );
  const clockFormat = new Intl.DateTimeFormat(locale, { timeStyle: "medium" });
  const dateTimeFormat = new Intl.DateTimeFormat(locale, { dateStyle: "short", timeStyle: "medium" });

  function number(value: number | undefined, mostDecimals = 0): string {
    return value === undefined ? NOTHING : (numberFormats[mostDecimals]?.format(value) ?? String(value));
  }

  function t(key: MessageKey, values: Values = {}): string {
    const text = MESSAGES[key][LANGUAGES.indexOf(language)] ?? key;
    return text.replace(/\{(\w+)(?:\|([^}]+))?\}/g, (_match, name: string, forms?: string) => {
      const value = values[name] ?? "";
      if (typeof value === "string") return value;
      if (forms === undefined) return number(value, 1);
      const form = forms.split("|")[PLURAL_FORMS[language].indexOf(plurals.select(Math.round(value)))];
      return `${number(value)}\u00a0${form}`;
    });
  }

  function duration(seconds: number): string {
    const [unit, size] = TIME_UNITS.find(([, length]) => seconds >= 2 * length) ?? ["seconds", 1];
    return t(`unit.${unit}`, { value: Math.floor(Math.max(0, seconds) / size) });
  }

  return {
    language,
    t,
    number,
    duration,
    code: (prefix, code, fallback = String(code)) => {
      const key = `${prefix}.${code}`;
      return key in MESSAGES ? t(key as MessageKey) : fallback;
    },
    place: ({ latitude, longitude }) => `${latitude.toFixed(5)}, ${longitude.toFixed(5)}`,
    yesNo: (value) => (value === undefined ? undefined : t(value ? "yes" : "no")),
    clock: (moment) => (moment === undefined ? NOTHING : clockFormat.format(new Date(moment))),
    dateTime: (moment) => (moment === undefined ? NOTHING : dateTimeFormat.format(new Date(moment))),
    ago: (moment) =>
      moment === undefined
        ? NOTHING
        : t("ago", { time: duration((Date.now() - new Date(moment).getTime()) / 1000) }),
  };
}

export const WordsContext = createContext(wordsIn("en"));

export function useWords(): Words {
  return useContext(WordsContext);
}
