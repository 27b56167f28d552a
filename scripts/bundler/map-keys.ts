import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const MAP_ENCODER =
  /globalThis\.Object\.entries\((message\.\w+)\)\.forEach\(\(\[key, value\]: [^\n]*\{\s+(\w+)\.encode\(\{ key: key as any, value \},([^;]*);\s+\}\);/g;

/**
 * ts-proto hands a map's numeric keys to the writer as strings, which makes a position with its sensors several
 * times slower to encode. The bytes are the same either way.
 */
export function encodeMapKeysAsNumbers(directory: string): void {
  let rewritten = 0;
  for (const name of readdirSync(directory, { recursive: true, encoding: "utf8" })) {
    if (!name.endsWith(".ts")) continue;
    const file = join(directory, name);
    const code = readFileSync(file, "utf8");
    const rewrite = (whole: string, map: string, entry: string, writer: string): string => {
      if (!code.includes(`interface ${entry} {\n  key: number;`)) return whole;
      rewritten++;
      const encode = `${entry}.encode({ key: Number(key), value: ${map}[key as any]! },${writer};`;
      return `for (const key of globalThis.Object.keys(${map})) ${encode}`;
    };
    writeFileSync(file, code.replace(MAP_ENCODER, rewrite));
  }
  if (rewritten === 0)
    throw new Error("ts-proto writes maps in a new way; see if map-keys.ts is still needed.");
}
