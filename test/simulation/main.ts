import { simulate } from "./simulate.ts";

// `make simulation ARGS="FIRST_SEED COUNT [NODES]"`: many more federations than the tests have time for.

const [firstSeed = 1, count = 200, size] = process.argv.slice(2).map(Number);

for (let seed = firstSeed; seed < firstSeed + count; seed++) {
  const { shape, nodes, confirmed, copies, violations } = await simulate(seed, size);
  const verdict =
    violations.length === 0 ? "ok" : `FAILED, ${violations.length} violations: ${violations[0]}`;
  console.log(`seed ${seed}: ${shape}, ${nodes} nodes, ${confirmed} records, ${copies} copies: ${verdict}`);
  if (violations.length > 0) process.exitCode = 1;
}
