import { setTimeout as sleep } from "node:timers/promises";
import type { Config } from "@apnk/config";
import { THE_NODE } from "@apnk/contracts";
import {
  EcallServiceDefinition,
  ListEcallsRequest,
  Role,
  TokenServiceDefinition,
  VehicleServiceDefinition,
} from "@apnk/contracts/v1";
import { Bus, connectNats, type Log } from "@apnk/runtime";
import { crashDataOf, DEFAULT_TIMERS, msdOf, Problems, placeCall, startFleet, vinOf } from "@apnk/simulator";
import type { Lifetime } from "../process/lifetime.ts";
import type { Endpoints, Plan } from "../process/start-roles.ts";
import { demoRegistry } from "./demo-registry.ts";
import { type Demo, reachable } from "./welcome.ts";

// The ids are below those of `apnk simulate`. As all of this is fixed, after a restart the history repeats
// what is stored already, and the node drops it as duplicates.
const FIRST_ID = 101;
const VEHICLES = 60;
const CRASHED_ID = FIRST_ID + VEHICLES;
const DRIVING = { seed: 1, intervalSeconds: 5, historySeconds: 120 };
/** The link opens on the first vehicle. It has a longer past, and its driver presses the panic button this often. */
const FIRST_HISTORY_SECONDS = 1200;
const PANIC_SECONDS = 240;

const FIRST_UPLOAD_MS = 30_000;
const POLL_MS = 20;
const LINK_LIFETIME_MS = 3_600_000;

/** Drives some vehicles against this node, and makes a token for a link to its console. */
export async function startDemo(
  plan: Plan,
  endpoints: Endpoints,
  log: Log,
  lifetime: Lifetime,
): Promise<Demo> {
  const { config, servers } = plan;
  const bus = new Bus(await connectNats(servers.nats, log, lifetime.signal), config.address, log);
  try {
    if (isPlayground(config)) {
      await fillRegistry(bus)
        .then(() => callForHelp(bus, config, endpoints))
        .catch((error: Error) => log.warn(`demo: ${error.message}`));
    }
    const hasTracks = await drive(config, endpoints, log, lifetime);

    return { unitId: hasTracks ? String(FIRST_ID) : undefined, linkToken: await makeLinkToken(bus) };
  } finally {
    await bus.close();
  }
}

/** Only here does the demo register anything or raise an alarm, since nothing can reach anyone who would act on it. */
function isPlayground({ terminals, peers, ecall }: Config): boolean {
  return terminals.admit === "open" && peers.length === 0 && ecall.gateways.length === 0;
}

async function fillRegistry(bus: Bus): Promise<void> {
  const registry = bus.client(VehicleServiceDefinition);
  const { vehicles } = await registry.listVehicles({ pageSize: 1, pageToken: "" }, THE_NODE);
  if (vehicles.length > 0) return;
  const file = demoRegistry(Array.from({ length: VEHICLES + 1 }, (_none, index) => FIRST_ID + index));
  await registry.importVehicles({ file, allowIncomplete: true, dryRun: false, sheet: "" }, THE_NODE);
}

/** Says whether the vehicles' past tracks are stored by the time it returns. */
async function drive(config: Config, endpoints: Endpoints, log: Log, lifetime: Lifetime): Promise<boolean> {
  const problems = new Problems((problem, { unitId }) => log.warn({ unit: unitId }, `demo: ${problem}`));
  const fleets = [
    {
      firstId: BigInt(FIRST_ID),
      vehicles: 1,
      historySeconds: FIRST_HISTORY_SECONDS,
      alarmSeconds: isPlayground(config) ? PANIC_SECONDS : undefined,
    },
    { firstId: BigInt(FIRST_ID + 1), vehicles: VEHICLES - 1 },
  ].map((part) =>
    startFleet({
      ...DRIVING,
      ...part,
      servers: [reachable(endpoints.egts)],
      version: config.listen.egts[0]?.version,
      onEvent: (event, origin) => problems.notice(event, origin),
    }),
  );
  for (const fleet of fleets) lifetime.onStop(fleet.stop);

  const giveUpAtMs = performance.now() + FIRST_UPLOAD_MS;
  while (fleets.some((fleet) => fleet.counts().inMemory > 0)) {
    if (problems.hasAny || performance.now() > giveUpAtMs) return false;
    await sleep(POLL_MS, undefined, { signal: lifetime.signal });
  }
  return true;
}

/** A test call with the data of a crash, unless the desk has a call to show already. */
async function callForHelp(bus: Bus, config: Config, endpoints: Endpoints): Promise<void> {
  const { ecalls } = await bus
    .client(EcallServiceDefinition)
    .listEcalls(ListEcallsRequest.create({ pageSize: 1 }), THE_NODE);
  if (ecalls.length > 0) return;
  const crash = {
    vin: vinOf(BigInt(CRASHED_ID)),
    time: Math.floor(Date.now() / 1000),
    latitude: 55.7558,
    longitude: 37.6173,
    automatic: true,
    testCall: true,
    form: 2,
    messageId: 1,
  } as const;
  const caller = { ...DEFAULT_TIMERS, id: BigInt(CRASHED_ID), version: config.listen.egts[0]?.version ?? 1 };
  await placeCall(reachable(endpoints.egts), caller, [msdOf(crash), ...crashDataOf(crash)]);
}

/** The link is printed, so it gets a token of its own that soon expires, and never the administrator's. */
async function makeLinkToken(bus: Bus): Promise<string> {
  const nowMs = Date.now();
  const request = {
    name: `demo-${nowMs.toString(36)}`,
    role: Role.ROLE_ADMINISTRATOR,
    groups: [],
    expiresAt: new Date(nowMs + LINK_LIFETIME_MS),
  };
  return (await bus.client(TokenServiceDefinition).createToken(request, THE_NODE)).secret;
}
