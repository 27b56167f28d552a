import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { configSchema } from "./schema.ts";
import { formatEndpoint } from "./values.ts";

const read = (page) => readFileSync(new URL(`../../../docs/${page}`, import.meta.url), "utf8");

const MANUAL = read("configuration.md");
/** The rows of its table "On other pages". */
const ELSEWHERE = [...MANUAL.matchAll(/^\| `(\w+)` +\| \[[^\]]+\]\(([\w-]+\.md)/gm)].map(
  ([, section, page]) => ({
    section,
    page,
  }),
);
/** Each key that holds a value, with its default. Those of a list's items are named like a section's. */
const DEFAULTS = new Map(keysOf(configSchema, []));
const OWN_ROWS = rowsOf(MANUAL);

function shapeOf({ shape, def }) {
  if (shape) return shape;
  const inner = def.innerType ?? def.element ?? def.out;
  return inner && shapeOf(inner);
}

function keysOf(schema, path, inherited) {
  const initial = inherited ?? schema.safeParse(undefined).data;
  const shape = shapeOf(schema);
  if (!shape) return [[path.join("."), format(initial)]];
  const [section] = [initial].flat();
  return Object.entries(shape).flatMap(([key, inner]) => keysOf(inner, [...path, key], section?.[key]));
}

function format(value) {
  if (Array.isArray(value)) return value.length === 0 ? "" : `[${value.join(", ")}]`;
  if (typeof value === "object") return "port" in value ? formatEndpoint(value) : "";
  return String(value ?? "");
}

/** Of the tables whose second column is Default. A row may have several keys, each with its default. */
function rowsOf(page) {
  const tables = page.matchAll(/^\|[^|\n]+\| Default .*\n.*\n((?:\|.*\n)+)/gm);
  return [...tables]
    .flatMap(([, body]) => body.trim().split("\n"))
    .flatMap((line) => {
      const [, keys, defaults] = line.split("|").map((cell) => cell.replaceAll("`", "").trim().split(", "));
      return keys.map((key, index) => ({ key, stated: defaults[index] ?? "" }));
    });
}

test("the manual lists only keys of the schema, with their defaults", () => {
  expect(OWN_ROWS).toEqual(OWN_ROWS.map(({ key }) => ({ key, stated: DEFAULTS.get(key) })));
});

test("every key is in the manual, or on the page that it names for that section", () => {
  const isElsewhere = (key) =>
    ELSEWHERE.some(
      ({ section, page }) =>
        key.startsWith(`${section}.`) && new RegExp(`[\`. ]${key.split(".").at(-1)}[\`:]`).test(read(page)),
    );
  const missing = [...DEFAULTS.keys()].filter(
    (key) => !OWN_ROWS.some((row) => row.key === key) && !isElsewhere(key),
  );
  expect(missing).toEqual([]);
});

test.each([...new Set(ELSEWHERE.map(({ page }) => page))])(
  "the tables of %s agree with the schema",
  (page) => {
    const sections = ELSEWHERE.filter((row) => row.page === page).map(({ section }) => section);
    const keys = [...DEFAULTS.keys()].filter((key) => sections.includes(key.split(".")[0]));
    // Where the schema has no default, the page may say in words what happens.
    const agrees = ({ key, stated }) =>
      keys.some((full) => `${full}.`.includes(`.${key}.`) && ["", stated].includes(DEFAULTS.get(full)));
    expect(rowsOf(read(page)).filter((row) => !agrees(row))).toEqual([]);
  },
);
