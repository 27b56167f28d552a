import { InvalidArgumentError } from "commander";

export interface SimulateOptions {
  server?: string[];
  vehicles: number;
  interval: number;
  duration?: number;
  firstId: string;
  seed: number;
  home?: number;
  roam?: number;
  protocolVersion: string;
  alarms?: boolean;
  replay?: string;
}

export const DEFAULT_SERVER = "127.0.0.1:4629";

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
