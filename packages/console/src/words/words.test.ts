import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CATALOGUE } from "@apnk/commands";
import { expect, it } from "vitest";
import { MESSAGES } from "./messages.ts";
import { LANGUAGES, PLURAL_FORMS, wordsIn } from "./words.ts";

const SOURCE = join(import.meta.dirname, "..");
const files = readdirSync(SOURCE, { recursive: true, encoding: "utf8" }).filter((name) =>
  /(?<!\.test)\.tsx?$/.test(name),
);
const read = (names: string[]) => names.map((name) => readFileSync(join(SOURCE, name), "utf8")).join("\n");
const code = read(files.filter((name) => !name.startsWith("words/messages/")));
const placeholdersOf = (text: string) => [...text.matchAll(/\{(\w+)(?:\|([^}]+))?\}/g)];

it("has every message in both languages, with the same values and every plural form", () => {
  for (const [key, texts] of Object.entries(MESSAGES)) {
    const [english, russian] = texts;
    expect(english, key).toMatch(/^[^а-яё]+$/i);
    if (english !== "%") expect(russian, key).toMatch(/[а-яё№]/i);
    const namesOf = (text: string) =>
      placeholdersOf(text)
        .map(([, name]) => name)
        .sort();
    expect(namesOf(russian), key).toEqual(namesOf(english));
    LANGUAGES.forEach((language, index) => {
      for (const [, , forms] of placeholdersOf(texts[index])) {
        if (forms) expect(forms.split("|"), key).toHaveLength(PLURAL_FORMS[language].length);
      }
    });
  }
});

// The type check finds a key that is used and not defined.
it("defines no key twice, and none that is not used", () => {
  const defined = read(files.filter((name) => name.startsWith("words/messages/"))).match(
    /^ {2}("[^"]+"|\w+):/gm,
  );
  expect(defined).toHaveLength(Object.keys(MESSAGES).length);
  const isUsed = (key: string) => {
    const [family] = key.split(".");
    const ways = [`"${key}"`, `\`${family}.\${`, `code("${family}"`];
    return /^[A-Z_]+$/.test(key) || ways.some((way) => code.includes(way));
  };
  expect(Object.keys(MESSAGES).filter((key) => !isUsed(key))).toEqual([]);
});

it("names every command and parameter that can be sent", () => {
  const sendable = CATALOGUE.filter(({ isFromTerminal }) => !isFromTerminal).map(
    ({ name }) => `command.${name}`,
  );
  expect(
    Object.keys(MESSAGES)
      .filter((key) => key.startsWith("command.EGTS_"))
      .sort(),
  ).toEqual(sendable.sort());
});

it("writes plurals, numbers and times as each language does", () => {
  const [en, ru] = LANGUAGES.map(wordsIn);
  const plain = (text: string) => text.replace(/\s/g, " ");
  const points = (words, counts: number[]) =>
    counts.map((count) => plain(words.t("track.points", { count })));
  expect(points(en, [1, 1021])).toEqual(["1 point", "1,021 points"]);
  expect(points(ru, [0, 1, 3, 11, 1021])).toEqual([
    "0 точек",
    "1 точка",
    "3 точки",
    "11 точек",
    "1 021 точка",
  ]);
  expect(plain(ru.t("unit.km", { value: 1234.56 }))).toBe("1 234,6 км");
  const moment = new Date(2026, 0, 31, 15, 4, 5).getTime();
  expect([en.dateTime(moment), ru.dateTime(moment)]).toEqual([
    "31/01/2026, 15:04:05",
    "31.01.2026, 15:04:05",
  ]);
  expect([-3, 119, 120, 7200, 5 * 86_400].map(ru.duration).map(plain)).toEqual([
    "0 с",
    "119 с",
    "2 мин",
    "2 ч",
    "5 дней",
  ]);
});

it("leaves braces in a value alone, and shows a code that it does not know", () => {
  const { t, code: nameOf } = wordsIn("en");
  expect(t("token.revoke.title", { name: "{name}$&" })).toBe("Revoke the token {name}$&?");
  expect([nameOf("mode", 6), nameOf("mode", 99)]).toEqual(["Garage", "99"]);
});
