import { setTimeout as sleep } from "node:timers/promises";
import {
  type Crash,
  crashDataOf,
  msdOf,
  placeCall,
  startTrialGateway,
  type TrialGateway,
  vinOf,
} from "@apnk/simulator";
import { type NodeProcess, startNode, startServers, type TestNode } from "@apnk/testkit";

const TERMINALS_AT_ONCE = 50;
const FIRST_UNIT = 700_000;
const FAILURE_SHARE = 0.3;
const OUTAGE_MS = 1000;
const PATIENCE_MS = 45_000;
const TIMERS = { responseTimeoutMs: 1000, resendAttempts: 3, version: 1 } as const;

export interface FaultPlan {
  calls: number;
  /** Each kills one of the two ecall processes, and takes the gateway away for a while. */
  kills: number;
}

export interface FaultReport {
  /** Calls that the gateway has under exactly one card id, which the node lists as accepted. */
  acceptedOnce: number;
  /** By VIN. */
  lost: string[];
  doubled: string[];
  cardsAtNode: number;
  /** Deliveries of a card that the gateway had already: retries after a lost receipt, and amendments. */
  redelivered: number;
}

/** Makes emergency calls while the gateway fails and the service is killed, and counts what came of them. */
export async function runFaults(plan: FaultPlan): Promise<FaultReport> {
  const gateway = new FlakyGateway();
  const servers = await startServers();
  let node: TestNode | undefined;
  try {
    const gateways = [{ name: "flaky", url: await gateway.start() }];
    const config = {
      ecall: { gateways, deskSeconds: 0.5, retrySeconds: 0.2, pollSeconds: 30 },
      log: { level: "error" },
    };
    node = await startNode({ servers, roles: ["api", "auth", "teledata", "dispatcher"], config });
    const processes = await Promise.all([node.serve(["ecall"]), node.serve(["ecall"])]);
    const progress = { begun: 0 };
    await Promise.all([
      makeCalls(node.ports.egts, plan.calls, progress),
      makeFaults(plan, progress, processes, gateway),
    ]);
    await untilDelivered(node);
    return compare(plan.calls, gateway, await listCards(node));
  } finally {
    await node?.close();
    await Promise.all([gateway.stop(), servers.stop()]);
  }
}

class FlakyGateway {
  readonly idsByVin = new Map<string | undefined, Set<string>>();
  redelivered = 0;
  #running: TrialGateway | undefined;
  #port = 0;
  #starts = 0;

  async start(): Promise<string> {
    this.#running = await startTrialGateway({
      listen: { host: "127.0.0.1", port: this.#port },
      failureShare: FAILURE_SHARE,
      seed: ++this.#starts,
      stepMs: 1000,
      onCard: ({ vehicleIdentificationNumber: vin, cardId }) => {
        const ids = this.idsByVin.get(vin) ?? new Set();
        if (ids.has(cardId)) this.redelivered++;
        this.idsByVin.set(vin, ids.add(cardId));
      },
    });
    this.#port = this.#running.port;
    return this.#running.url;
  }

  async stop(): Promise<void> {
    await this.#running?.stop();
    this.#running = undefined;
  }
}

/** Every third has no time, so that nothing in its MSD can give the card its id. Every tenth is manual. */
function crashOf(index: number): Crash {
  const hasTime = index % 3 !== 0;
  return {
    vin: vinOf(BigInt(index)),
    time: hasTime ? Math.floor(Date.now() / 1000) : 0,
    latitude: 55.75,
    longitude: 37.62,
    automatic: index % 10 !== 0,
    testCall: false,
    form: index % 3 === 1 ? "structured" : 2,
    messageId: 1,
  };
}

/** As a terminal does, each caller sends everything again on a new connection until all is confirmed. */
async function makeCalls(port: number, calls: number, progress: { begun: number }): Promise<void> {
  async function call(index: number): Promise<void> {
    const crash = crashOf(index);
    const subrecords = [
      msdOf(crash),
      ...(index % 5 === 0 ? [msdOf({ ...crash, messageId: 2, latitude: 55.76 })] : []),
      ...(index % 6 === 1 ? crashDataOf(crash) : []),
    ];
    const giveUpAtMs = Date.now() + PATIENCE_MS;
    for (;;) {
      try {
        return await placeCall(
          { host: "127.0.0.1", port },
          { ...TIMERS, id: BigInt(FIRST_UNIT + index) },
          subrecords,
        );
      } catch (error) {
        if (Date.now() > giveUpAtMs) throw error;
        await sleep(100);
      }
    }
  }
  const callers = Array.from({ length: TERMINALS_AT_ONCE }, async () => {
    while (progress.begun < calls) await call(progress.begun++);
  });
  await Promise.all(callers);
}

/** The last process to be killed stays dead, so the other has to take its work over. */
async function makeFaults(
  { calls, kills }: FaultPlan,
  progress: { begun: number },
  processes: NodeProcess[],
  gateway: FlakyGateway,
): Promise<void> {
  for (let kill = 1; kill <= kills; kill++) {
    while (progress.begun < (calls * kill) / (kills + 1)) await sleep(5);
    const victim = processes[kill % processes.length];
    await victim?.kill();
    await gateway.stop();
    await Promise.all([sleep(OUTAGE_MS), kill < kills && victim?.start()]);
    await gateway.start();
  }
}

/** Gives up when nothing has moved for a long time; the comparison then shows what is missing. */
async function untilDelivered(node: TestNode): Promise<void> {
  let revision: unknown;
  for (let movedAtMs = Date.now(); Date.now() - movedAtMs < PATIENCE_MS; await sleep(100)) {
    const page = await node.get(
      "/api/v1/ecalls?states=ECALL_STATE_WAITING&states=ECALL_STATE_DELIVERING&pageSize=1",
    );
    if ((page.ecalls as unknown[]).length === 0) return;
    if (page.revision !== revision) movedAtMs = Date.now();
    revision = page.revision;
  }
}

interface Listed {
  card: { cardId: string };
  acceptedAt?: string;
}

async function listCards(node: TestNode): Promise<Listed[]> {
  const listed: Listed[] = [];
  let pageToken: unknown = "";
  do {
    const page = await node.get(`/api/v1/ecalls?pageSize=1000&pageToken=${pageToken}`);
    listed.push(...(page.ecalls as Listed[]));
    pageToken = page.nextPageToken;
  } while (pageToken);
  return listed;
}

function compare(calls: number, { idsByVin, redelivered }: FlakyGateway, listed: Listed[]): FaultReport {
  const accepted = new Set(listed.filter(({ acceptedAt }) => acceptedAt).map(({ card }) => card.cardId));
  const report: FaultReport = {
    acceptedOnce: 0,
    lost: [],
    doubled: [],
    cardsAtNode: listed.length,
    redelivered,
  };
  for (let index = 0; index < calls; index++) {
    const [id = "", ...others] = idsByVin.get(vinOf(BigInt(index))) ?? [];
    if (others.length > 0) report.doubled.push(vinOf(BigInt(index)));
    else if (accepted.delete(id)) report.acceptedOnce++;
    else report.lost.push(vinOf(BigInt(index)));
  }
  return report;
}
