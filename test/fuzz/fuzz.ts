import { runInNewContext } from "node:vm";
import { seededRandom } from "@apnk/simulator";
import type { Target } from "./targets.ts";

const INPUTS_PER_ROUND = 2000;
/** A round takes a fraction of a second. */
const HANG_MS = 30_000;

export interface Round {
  accepted: number;
  refused: number;
  /** The input that the parser failed on, in hex, and how. */
  fault: string | undefined;
}

/** The same seed gives the same inputs. A parser that hangs is stopped, and that is a fault too. */
export function fuzzRound(target: Target, seed: number): Round {
  const random = seededRandom(seed);
  const round: Round = { accepted: 0, refused: 0, fault: undefined };
  let input: Buffer = Buffer.of();

  function feed(): void {
    for (let count = 0; count < INPUTS_PER_ROUND; count++) {
      input = target.makeInput(random);
      try {
        target.run(input);
        round.accepted++;
      } catch (error) {
        if (!(error instanceof target.refusal)) throw error;
        round.refused++;
      }
    }
  }

  try {
    runWithin(HANG_MS, feed);
  } catch (error) {
    round.fault = `${input.toString("hex")}\n${error instanceof Error ? error.stack : error}`;
  }
  return round;
}

/** Only a script can be given a time limit, so the work is called from one. */
function runWithin(timeout: number, work: () => void): void {
  runInNewContext("work()", { work }, { timeout, displayErrors: false });
}
