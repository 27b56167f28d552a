import { runFaults } from "./run.ts";

const CALLS_FOR_A_KILL = 1000;

const calls = Number(process.argv[2] ?? 10_000);
if (!Number.isInteger(calls) || calls < 1 || calls > 1_000_000) {
  console.error("The count of calls must be a whole number from 1 to 1,000,000.");
  process.exit(2);
}

const kills = Math.ceil(calls / CALLS_FOR_A_KILL);
console.log(
  `${calls} calls, ${kills} kills of ecall and outages of the gateway, which also fails 3 requests in 10.`,
);
const { acceptedOnce, lost, doubled, cardsAtNode, redelivered } = await runFaults({ calls, kills });
console.log(
  `Accepted under exactly one card id: ${acceptedOnce} (${((100 * acceptedOnce) / calls).toFixed(2)}%).`,
);
console.log(`Cards at the node: ${cardsAtNode}. Delivered again under the same id: ${redelivered}.`);
for (const [what, vins] of Object.entries({ Lost: lost, Doubled: doubled })) {
  if (vins.length > 0) console.error(`${what}: ${vins.length}, such as ${vins.slice(0, 5).join(", ")}`);
}
if (acceptedOnce !== calls || cardsAtNode !== calls) process.exitCode = 1;
