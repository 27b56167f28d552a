import { textOf } from "./detect-format.ts";
import { type BadLine, readHexLines } from "./hex-lines.ts";
import type { InputPacket } from "./packets.ts";

/** Things that do not say where they end: each line of hex, or the whole of a binary file. `kind` goes into errors. */
export function findItems(content: Buffer, name: string, kind: string): (InputPacket | BadLine)[] {
  const text = textOf(content, name);
  if (text === undefined) return [{ bytes: content, offset: 0 }];
  const found = [...readHexLines(text)].flatMap((run): (InputPacket | BadLine)[] =>
    "problem" in run
      ? [run]
      : run.lines.map(({ start, line }, index) => ({
          bytes: run.bytes.subarray(start, run.lines[index + 1]?.start),
          line,
        })),
  );
  if (found.length === 0) throw new Error(`${name}: it holds no ${kind}`);
  return found;
}
