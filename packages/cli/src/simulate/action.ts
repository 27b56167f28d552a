import { type Endpoint, parseEndpoint } from "@apnk/config";
import type { ProtocolVersion } from "@apnk/egts";
import type { FleetPlan } from "@apnk/simulator";
import { versionOf } from "../options/protocol-version.ts";
import { drive } from "./drive.ts";
import { DEFAULT_SERVER, type SimulateOptions } from "./options.ts";
import { replay } from "./replay.ts";

const ALARM_SECONDS = 120;

export async function simulate(options: SimulateOptions): Promise<void> {
  const [first = DEFAULT_SERVER, ...others] = options.server ?? [];
  const servers = [first, ...others].map(checkServer);
  const version = versionOf(options);
  if (options.replay !== undefined && others.length > 0) throw new Error("--replay takes only one --server.");
  if (options.roam !== undefined && others.length === 0) {
    throw new Error("--roam needs at least two --server options.");
  }

  const isSuccess =
    options.replay === undefined
      ? await drive(planOf(options, servers, version), options.duration)
      : await replay(options.replay, checkServer(first), version);
  if (!isSuccess) process.exitCode = 1;
}

export function checkServer(text: string): Endpoint {
  const server = parseEndpoint(text);
  if (!server?.port) throw new Error(`--server must be host:port, such as ${DEFAULT_SERVER}.`);
  return server;
}

function planOf(
  options: SimulateOptions,
  servers: Endpoint[],
  version: ProtocolVersion,
): FleetPlan<Endpoint> {
  return {
    servers,
    version,
    vehicles: options.vehicles,
    firstId: BigInt(options.firstId),
    seed: options.seed,
    intervalSeconds: options.interval,
    roamSeconds: options.roam,
    alarmSeconds: options.alarms ? ALARM_SECONDS : undefined,
    home: options.home,
    password: process.env.APNK_TERMINAL_PASSWORD || undefined,
  };
}
