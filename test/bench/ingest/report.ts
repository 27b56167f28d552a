import type { Figures } from "../load/load.ts";

export interface Round {
  floor: Figures;
  node: Figures;
}

const HEADINGS = ["round", "floor rec/s", "p50 ms", "p99 ms", "node rec/s", "p50 ms", "p99 ms", "node/floor"];
const DECIMALS = [0, 1, 1, 0, 1, 1, 2];
const LEAST_WIDTH = 8;

export const HEADING_LINE: string = lineOf(HEADINGS);

export function roundLine(number: number, round: Round): string {
  return numbersLine(String(number), numbersOf(round));
}

/** Of each column by itself. The ratio is taken within a round, where both met the same machine. */
export function medianLine(rounds: readonly Round[]): string {
  const rows = rounds.map(numbersOf);
  const columns = DECIMALS.map((_, column) => rows.map((row) => row[column] ?? Number.NaN));
  return numbersLine("median", columns.map(median));
}

export function median(values: number[]): number {
  const sorted = values.toSorted((left, right) => left - right);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

function numbersOf({ floor, node }: Round): number[] {
  const figures = [floor, node].flatMap(({ recordsPerSecond, p50Ms, p99Ms }) => [
    recordsPerSecond,
    p50Ms,
    p99Ms,
  ]);
  return [...figures, node.recordsPerSecond / floor.recordsPerSecond];
}

function numbersLine(label: string, numbers: number[]): string {
  return lineOf([label, ...numbers.map((value, column) => value.toFixed(DECIMALS[column]))]);
}

function lineOf(cells: string[]): string {
  return cells
    .map((cell, column) => cell.padStart(Math.max(LEAST_WIDTH, HEADINGS[column]?.length ?? 0)))
    .join("  ");
}
