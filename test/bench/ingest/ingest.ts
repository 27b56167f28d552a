import { availableParallelism, cpus, tmpdir } from "node:os";
import { startNode, type TestNode } from "@apnk/testkit";
import type { BenchSettings } from "../benchmark.ts";
import type { LoadPlan, LoadResult } from "../load/load.ts";
import { SHAPES, type Shape } from "../load/shapes.ts";
import { checkStored } from "../probes.ts";
import { startWorker } from "../worker.ts";
import { HEADING_LINE, medianLine, type Round, roundLine } from "./report.ts";

/** Units record far faster than in life, so they start this long ago to stay out of the future. */
export const HEAD_START_SECONDS = 7 * 86_400;

/** How fast a whole node confirms records, beside a server that stores nothing. */
export async function ingest(settings: BenchSettings): Promise<void> {
  console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}`);
  console.log(`The node is \`apnk up\` with fsync on and its data in ${tmpdir()}. The floor stores nothing.`);
  for (const [name, shape] of Object.entries(SHAPES)) {
    if (settings.shape !== undefined && settings.shape !== name) continue;
    console.log(`\n${name}: ${shape.summary}`);
    await measureShape(shape, settings);
  }
}

/** Each shape gets an empty node, so that its figures do not depend on which others were run. */
async function measureShape(shape: Shape, settings: BenchSettings): Promise<void> {
  const node = await startNode();
  try {
    const floor = await startWorker("floor");
    await alternate(node, floor.value, shape, settings).finally(floor.stop);
  } finally {
    await node.close();
  }
}

async function alternate(
  node: TestNode,
  floorPort: number,
  shape: Shape,
  settings: BenchSettings,
): Promise<void> {
  const { seconds, warmUp: warmUpSeconds } = settings;
  const rounds: Round[] = [];
  let firstTime = Math.floor(Date.now() / 1000) - HEAD_START_SECONDS;
  console.log(HEADING_LINE);
  while (rounds.length < settings.rounds) {
    const plan = { shape, seconds, warmUpSeconds, firstTime };
    const round = {
      floor: await loadFromWorker({ ...plan, port: floorPort }),
      node: await checkStored(node, () => loadFromWorker({ ...plan, port: node.ports.egts })),
    };
    firstTime = round.node.nextTime;
    rounds.push(round);
    console.log(roundLine(rounds.length, round));
  }
  console.log(medianLine(rounds));
}

export async function loadFromWorker(plan: LoadPlan): Promise<LoadResult> {
  const worker = await startWorker("load", plan);
  await worker.stop();
  return worker.value;
}
