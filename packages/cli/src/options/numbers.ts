import { InvalidArgumentError } from "commander";

type Parser = (text: string) => number;

export function wholeNumber(least: number, most: number): Parser {
  return numberParser("a whole number", /^\d+$/, least, most);
}

export function seconds(least: number, most: number): Parser {
  return numberParser("a number of seconds", /^\d+(\.\d+)?$/, least, most);
}

/** Ids can be too large for a number. */
export function digits(text: string): string {
  if (!/^\d{1,20}$/.test(text))
    throw new InvalidArgumentError("It must be a whole number of up to 20 digits.");
  return text;
}

function numberParser(what: string, shape: RegExp, least: number, most: number): Parser {
  return (text) => {
    const value = Number(text);
    if (shape.test(text) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be ${what} from ${least} to ${most}.`);
  };
}
