/** Controls, and the invisible characters that reorder or break a line. */
const UNSAFE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Keeps others' text from steering the user's terminal. The escapes are JSON's, so one line of JSON stays valid. */
export function escapeControls(text: string): string {
  return text.replace(UNSAFE, (character) => character.split("").map(escapeCodeUnit).join(""));
}

function escapeCodeUnit(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
