/** A line that is not hex. */
export interface BadLine {
  line: number;
  problem: string;
}

/** The bytes of consecutive good lines, joined because a packet may be wrapped. */
export interface HexRun {
  bytes: Buffer;
  /** For each line that has bytes, in order: where they start, and its number. */
  lines: { start: number; line: number }[];
}

const LINES = /([^\r\n]*)(?:\r\n?|\n|$)/g;
const SEPARATORS = /[\s,:;"'\p{Cf}-]/gu;
const PREFIXES = /0x|\\x/gi;
/** DOS editors end a file with this. */
const END_OF_FILE = "\x1a";

/** Reads hex as people write it. A line that is not hex is reported, and ends the run before it. */
export function* readHexLines(text: string): Generator<HexRun | BadLine> {
  let digits: string[] = [];
  let lines: HexRun["lines"] = [];
  let length = 0;
  let line = 0;
  for (const [, content = ""] of text.matchAll(LINES)) {
    line++;
    const parsed = parseLine(content, line);
    if (typeof parsed !== "string") {
      if (length > 0) yield { bytes: Buffer.from(digits.join(""), "hex"), lines };
      [digits, lines, length] = [[], [], 0];
      yield parsed;
    } else if (parsed !== "") {
      lines.push({ start: length, line });
      digits.push(parsed);
      length += parsed.length / 2;
    }
  }
  if (length > 0) yield { bytes: Buffer.from(digits.join(""), "hex"), lines };
}

/** The line's hex digits, two for each byte. */
function parseLine(content: string, line: number): string | BadLine {
  if (content === END_OF_FILE) return "";
  const [code = ""] = content.split("#", 1);
  // Each replacement keeps the length, so that columns stay true.
  const spaced = code
    .replace(SEPARATORS, (separator) => " ".repeat(separator.length))
    .replace(PREFIXES, "  ");
  const stray = /[^0-9a-fA-F ]/u.exec(spaced);
  if (stray !== null) {
    return {
      line,
      problem: `${describeCharacter(stray[0])} in column ${stray.index + 1} is not a hex digit`,
    };
  }

  let digits = "";
  for (const { 0: word, index } of spaced.matchAll(/[^ ]+/g)) {
    const isShortByte = word.length === 1 && code.charAt(index - 1).toLowerCase() === "x";
    if (word.length % 2 === 1 && !isShortByte) {
      return { line, problem: `the hex from column ${index + 1} has an odd number of digits` };
    }
    digits += isShortByte ? `0${word}` : word;
  }
  return digits;
}

/** Only plain ASCII is quoted: a Cyrillic "с" would look like a hex digit, and a control could act on a terminal. */
function describeCharacter(character: string): string {
  if (/[!-~]/.test(character)) return `"${character}"`;
  return `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
}
