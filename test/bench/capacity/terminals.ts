import { setTimeout as sleep } from "node:timers/promises";
import { type NodeProcess, Party, startNode, startServers, wire } from "@apnk/testkit";
import { cpuSecondsOf } from "../probes.ts";

const TERMINALS = 15_000;
const FIRST_TID = 700_000;
/** Within the listener's backlog. */
const CONNECTS_AT_ONCE = 2000;
/** From one address, the kernel's search for a free port takes longer than the logins themselves. */
const SOURCE_ADDRESSES = 200;
const SILENCE_SECONDS = 5;
const TARGET = { kilobytes: 12, seconds: 20 };
/** Lets a signal collect the garbage, so that what is measured is what the terminals hold. */
const COLLECT_ON_SIGNAL = "--expose-gc --import=data:text/javascript,process.on('SIGUSR2',()=>gc())";

/** What terminals cost one dispatcher, and how soon they are all back after it is killed. */
export async function terminalCapacity(): Promise<void> {
  const servers = await startServers();
  const node = await startNode({ servers, roles: ["api", "auth", "teledata"] });
  try {
    const dispatcher = await node.serve(["dispatcher"], { env: { NODE_OPTIONS: COLLECT_ON_SIGNAL } });
    const before = await memoryOf(dispatcher);
    const first = await logInAll(node.ports.egts);
    const after = await memoryOf(dispatcher);
    const each = (kind: keyof typeof after): string =>
      ((after[kind] - before[kind]) / TERMINALS / 1000).toFixed(1);
    console.log(
      `${TERMINALS} terminals at ${SOURCE_ADDRESSES} addresses, each logged in and with one record confirmed.`,
    );
    console.log(
      `Each costs ${each("heap")} KB of heap and ${each("resident")} KB resident (target: ${TARGET.kilobytes}).`,
    );
    console.log(`While silent they take ${((await coreShareOf(dispatcher)) * 100).toFixed(1)}% of a core.`);

    const killedAtMs = performance.now();
    await dispatcher.kill();
    for (const party of first) party.close();
    await dispatcher.start();
    const again = await logInAll(node.ports.egts);
    const seconds = ((performance.now() - killedAtMs) / 1000).toFixed(1);
    console.log(`All did so again ${seconds} s after the dispatcher was killed (target: ${TARGET.seconds}).`);
    for (const party of again) party.close();
  } finally {
    await node.close();
    await servers.stop();
  }
}

async function logInAll(port: number): Promise<Party[]> {
  const parties: Party[] = [];
  const time = Math.floor(Date.now() / 1000);
  let next = 0;
  async function logInNext(): Promise<void> {
    while (next < TERMINALS) {
      const tid = FIRST_TID + next++;
      const party = await Party.connect(port, `127.0.1.${1 + (tid % SOURCE_ADDRESSES)}`);
      parties.push(party);
      const result = await party.logIn(wire.termIdentity({ tid, imei: `99000000${tid}0` }));
      const [status] = await party.deliver({}, wire.position({ time }));
      if (result !== 0 || status !== 0) throw new Error(`terminal ${tid} was refused`);
    }
  }
  await Promise.all(Array.from({ length: CONNECTS_AT_ONCE }, logInNext));
  return parties;
}

async function memoryOf(process: NodeProcess): Promise<{ heap: number; resident: number }> {
  for (let round = 0; round < 3; round++) {
    process.signal("SIGUSR2");
    await sleep(1000);
  }
  const metrics = await process.metrics();
  return {
    heap: metrics.sum("nodejs_heap_size_used_bytes"),
    resident: metrics.sum("process_resident_memory_bytes"),
  };
}

async function coreShareOf(process: NodeProcess): Promise<number> {
  const before = await cpuSecondsOf(process);
  await sleep(SILENCE_SECONDS * 1000);
  return ((await cpuSecondsOf(process)) - before) / SILENCE_SECONDS;
}
