import { once } from "node:events";
import { escapeControls } from "@apnk/packet-view";

/** Prints lines with their control characters escaped, and waits for a slow reader. */
export async function printLines(lines: readonly string[]): Promise<void> {
  const text = lines.map((line) => `${escapeControls(line)}\n`).join("");
  if (!process.stdout.write(text)) await once(process.stdout, "drain");
}

/** A remark for the user, kept out of the output that a script reads. */
export function printNote(note: string): void {
  console.error(escapeControls(note));
}
