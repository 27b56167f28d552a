/** What is wrong with a command as it was given. It never quotes a value, which may be a secret. */
export class CommandError extends Error {
  override readonly name = "CommandError";
}

const MAX_SHOWN_LENGTH = 50;

export function quote(word: string): string {
  return JSON.stringify(word.slice(0, MAX_SHOWN_LENGTH));
}

export function oneOf<Word extends string>(field: string, word: string, words: readonly Word[]): Word {
  const known = words.find((candidate) => candidate === word.toLowerCase());
  if (known !== undefined) return known;
  throw new CommandError(`${field} must be one of ${words.join(", ")}`);
}

export function checkRange(field: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new CommandError(`${field} must be a whole number from ${least} to ${most}`);
}
