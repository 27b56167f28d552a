import { expect, test } from "vitest";
import { readRepository } from "./files.ts";
import { findBrokenLinks } from "./links.ts";

test("every relative link in the Markdown files leads to a file, a folder or a heading", () => {
  const files = readRepository();
  expect(files.get("README.md")).toContain("](docs/");
  expect(findBrokenLinks(files)).toEqual([]);
});

test("a missing file, folder or heading is found, and code and other sites are passed over", () => {
  const page = [
    "# The `apnk` page, part 1",
    "[a](#the-apnk-page-part-1) [b](../README.md#что-это) [`c`](../src/a.ts) [d](../src) [e](https://a.example)",
    "`[f](code.md)`",
    "```sh\n# Comment\n[g](fenced.md)\n```",
    "[`h`](gone.md) ![i](gone.png) [j](../sr) [k](#comment) [l](../README.md#other)",
    "[m]: ../src/b.ts",
  ];
  const files = { "README.md": "## Что это?", "docs/a.md": page.join("\n"), "src/a.ts": "" };
  expect(findBrokenLinks(new Map(Object.entries(files)))).toEqual(
    ["gone.md", "gone.png", "../sr", "#comment", "../README.md#other", "../src/b.ts"].map(
      (target) => `docs/a.md: ${target}`,
    ),
  );
});
