import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { loadConfig } from "./index.ts";

const directory = await mkdtemp(join(tmpdir(), "apnk-config-"));
const file = join(directory, "apnk.yaml");
afterAll(() => rm(directory, { recursive: true }));

async function load(content) {
  await writeFile(file, content);
  return loadConfig(file, {});
}

const SOURCE = "address: 7\n# Депо\npeers:\n  - address: 2\n    password: пароль\n";
const BOM = "\ufeff";
const crlf = (text) => text.replaceAll("\n", "\r\n");
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("a config file", () => {
  it.for([
    ["UTF-8", (text) => text],
    ["UTF-8 with a BOM", (text) => BOM + text],
    ["CRLF", crlf],
    ["CR", (text) => text.replaceAll("\n", "\r")],
    ["UTF-16LE with a BOM and CRLF", (text) => utf16(BOM + crlf(text))],
    ["UTF-16BE with a BOM", (text) => utf16(BOM + text).swap16()],
    ["UTF-16LE", utf16],
    ["UTF-16BE", (text) => utf16(text).swap16()],
  ])("in %s has the same values and line numbers", async ([, encode]) => {
    expect(await load(encode(SOURCE))).toMatchObject({
      address: 7,
      peers: [{ address: 2, password: "пароль" }],
    });
    await expect(load(encode(`${SOURCE}extra: 1\n`))).rejects.toThrow(`${file}:6: extra is not a known key`);
  });

  it("may have comments in CP-1251, but no values", async () => {
    const cp1251 = (text) => Buffer.from(text.replaceAll("?", "\xc4\xe5\xef\xee"), "latin1");
    expect(await load(cp1251("# ?\naddress: 7 # ?\n"))).toMatchObject({ address: 7 });
    await expect(load(cp1251("peers:\n  - password: a#?\n"))).rejects.toThrow(`${file}:2: not UTF-8`);
  });

  it("that is missing, a folder or too large is refused by name", async () => {
    await expect(loadConfig(`${file}.old`, {})).rejects.toThrow(`${file}.old: no such file`);
    await expect(loadConfig(directory, {})).rejects.toThrow(`${directory}: cannot be read`);
    await expect(load("#".repeat(1024 * 1024 + 1))).rejects.toThrow(`${file}: larger than 1 MB`);
  });
});
