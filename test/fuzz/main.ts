import { fuzzRound } from "./fuzz.ts";
import { makeTargets } from "./targets.ts";

// Each parser gets its share of the time.

const [seconds = 60, firstSeed = Math.floor(Math.random() * 1e9)] = process.argv.slice(2).map(Number);
if (!(seconds > 0 && Number.isInteger(firstSeed))) {
  console.error('Usage: make fuzz ARGS="SECONDS [FIRST_SEED]"');
  process.exit(2);
}
const targets = Object.entries(makeTargets());
console.log(`Fuzzing for ${seconds} s from seed ${firstSeed}.`);

for (const [name, target] of targets) {
  const endMs = performance.now() + (seconds * 1000) / targets.length;
  let [accepted, refused] = [0, 0];
  for (let seed = firstSeed; performance.now() < endMs; seed++) {
    const round = fuzzRound(target, seed);
    accepted += round.accepted;
    refused += round.refused;
    if (round.fault === undefined) continue;
    console.error(`${name} FAILED at seed ${seed} on ${round.fault}`);
    process.exitCode = 1;
    break;
  }
  console.log(`${name}: ${accepted} inputs accepted, ${refused} refused`);
}
