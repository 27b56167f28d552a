import type { Acknowledged } from "../live/fleet.ts";
import { ALARM_HISTORY_MS } from "../live/follow-fleet.ts";
import { LANGUAGES, type Language } from "../words/words.ts";

const TOKEN = "apnk.token";
const LANGUAGE = "apnk.language";
const ACKNOWLEDGED = "apnk.acknowledged";

export function keptToken(): string | undefined {
  return sessionStorage.getItem(TOKEN) ?? localStorage.getItem(TOKEN) ?? undefined;
}

/** Unless it is remembered, it goes with the tab. */
export function keepToken(token: string, isRemembered: boolean): void {
  (isRemembered ? localStorage : sessionStorage).setItem(TOKEN, token);
}

export function forgetToken(token: string): void {
  for (const storage of [sessionStorage, localStorage]) {
    if (storage.getItem(TOKEN) === token) storage.removeItem(TOKEN);
  }
}

/** The operator's choice, or else the browser's. */
export function keptLanguage(): Language {
  const wishes = [localStorage.getItem(LANGUAGE) ?? "", ...navigator.languages];
  return wishes.flatMap((wish) => LANGUAGES.filter((language) => wish.startsWith(language)))[0] ?? "en";
}

export function keepLanguage(language: Language): void {
  localStorage.setItem(LANGUAGE, language);
}

export function keptAcknowledged(): Acknowledged {
  try {
    return { ...JSON.parse(localStorage.getItem(ACKNOWLEDGED) ?? "{}") };
  } catch {
    return {};
  }
}

export function keepAcknowledged(acknowledged: Acknowledged): void {
  const entries = Object.entries({ ...keptAcknowledged(), ...acknowledged });
  const recent = entries.filter(([, timeMs]) => timeMs > Date.now() - ALARM_HISTORY_MS);
  localStorage.setItem(ACKNOWLEDGED, JSON.stringify(Object.fromEntries(recent)));
}
