import { posix } from "node:path";
import type { Files } from "./files.ts";

const FENCED_CODE = /^ *```.*\n[\s\S]*?^ *```/gm;
const INLINE_CODE = /`[^`\n]*`/g;
/** `[text](target)`, and the definition `[name]: target`. */
const LINK = /\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)/gm;
const HAS_SCHEME = /^[a-z][a-z\d+.-]*:/i;

/** The relative links of the Markdown files that lead to no file, folder or heading. */
export function findBrokenLinks(files: Files): string[] {
  return [...files]
    .filter(([page]) => page.endsWith(".md"))
    .flatMap(([page, text]) =>
      targetsIn(text)
        .filter((target) => !resolves(files, page, target))
        .map((target) => `${page}: ${target}`),
    );
}

function targetsIn(markdown: string): string[] {
  const prose = markdown.replace(FENCED_CODE, "").replace(INLINE_CODE, "");
  return [...prose.matchAll(LINK)]
    .map(([, inline, defined]) => inline ?? defined ?? "")
    .filter((target) => !HAS_SCHEME.test(target));
}

function resolves(files: Files, page: string, target: string): boolean {
  const [relative = "", anchor] = decodeURI(target).split("#");
  const path = relative === "" ? page : posix.join(posix.dirname(page), relative);
  if (anchor !== undefined) return path.endsWith(".md") && anchorsOf(files.get(path) ?? "").includes(anchor);
  return files.has(path) || [...files.keys()].some((file) => file.startsWith(posix.join(path, "/")));
}

/** As GitHub makes them. */
function anchorsOf(markdown: string): string[] {
  return [...markdown.replace(FENCED_CODE, "").matchAll(/^#+ +(.+)$/gm)].map(([, title = ""]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}
