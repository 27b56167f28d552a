import { dirname } from "node:path";
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import type { z } from "zod";
import { locateFiles } from "./files.ts";
import { ConfigError, formatPath, type KeyPath, type Problem } from "./problem.ts";
import { findConflicts } from "./rules.ts";
import { type Config, configSchema } from "./schema.ts";
import { type Environment, expandVariables } from "./variables.ts";

/** Reads a config's text. `name` is how errors refer to the file, and where its relative paths start from. */
export function parseConfig(source: string, name: string, environment: Environment): Config {
  const lines = new LineCounter();
  const document = parseDocument(source, { schema: "failsafe", lineCounter: lines, prettyErrors: false });
  const place = (offset: number): string => `${name}:${lines.linePos(offset).line}`;
  const refuse = (problems: Problem[]): ConfigError => {
    const placed = problems.map((problem) => ({ ...problem, offset: offsetOf(document, problem.path) }));
    const report = placed
      .sort((a, b) => a.offset - b.offset)
      .map(({ offset, path, message }) => `${place(offset)}: ${formatPath(path) || "the file"} ${message}`);
    return new ConfigError(report.join("\n"));
  };

  const [syntaxError] = [...document.errors, ...document.warnings];
  if (syntaxError) throw new ConfigError(`${place(syntaxError.pos[0])}: ${describeSyntax(syntaxError)}`);

  const expanded = expandVariables(valuesOf(document, name), environment);
  if (expanded.problems.length > 0) throw refuse(expanded.problems);

  const checked = configSchema.safeParse(expanded.value);
  if (!checked.success) throw refuse(checked.error.issues.flatMap(problemsOf));

  const conflicts = [...findConflicts(checked.data), ...locateFiles(checked.data, dirname(name))];
  if (conflicts.length > 0) throw refuse(conflicts);
  return checked.data;
}

/** With no file, the node is for trying out: it listens on loopback and admits any terminal. */
export function trialConfig(): Config {
  return configSchema.parse({ terminals: { admit: "open" } });
}

/** The parser's messages may end in a quotation of the file, which may be a secret. */
function describeSyntax({ code, message }: { code: string; message: string }): string {
  const hint = code === "TAB_AS_INDENT" ? "" : "; a value with special characters needs quotes";
  if (code === "DUPLICATE_KEY") return "this key is given twice";
  return `not valid YAML: ${message.replace(/: .*/s, "")}${hint}`;
}

/** A section with nothing under it counts as absent; a password left empty stays, and is refused. */
function valuesOf(document: Document, name: string): unknown {
  const trimmed = document.clone();
  visit(trimmed, {
    Pair: (_, { key, value }) => {
      const isEmpty = isScalar(value) && value.type === "PLAIN" && value.source === "";
      const isSection = isScalar(key) && Object.hasOwn(configSchema.shape, String(key.value));
      return isEmpty && isSection && key.value !== "address" ? visit.REMOVE : undefined;
    },
  });
  try {
    return trimmed.toJS() || {};
  } catch {
    throw new ConfigError(`${name}: an alias cannot be resolved; a value that starts with * needs quotes`);
  }
}

function problemsOf(issue: z.core.$ZodIssue): Problem[] {
  const { path, message } = issue;
  if (issue.code !== "unrecognized_keys") return [{ path, message }];
  // With no space after its colon, a key runs on into its value, which may be a secret.
  const unspaced = "needs a space after its colon";
  return issue.keys.map((key) => ({
    path: [...path, key.replace(/:.*/s, "")],
    message: key.includes(":") ? unspaced : message,
  }));
}

/** Where the key is written or, when it is not, the nearest section that is. */
function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const key of path) {
    if (isSeq(node)) {
      node = node.items[Number(key)];
      if (isNode(node)) offset = node.range?.[0] ?? offset;
    } else if (isMap(node) && typeof key === "string") {
      const pair = node.items.find((item) => isScalar(item.key) && item.key.value === key);
      if (isNode(pair?.key)) offset = pair.key.range?.[0] ?? offset;
      node = pair?.value;
    }
  }
  return offset;
}
