import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { ConfigValues } from "../node/config.ts";
import { TestNode } from "../node/test-node.ts";
import type { Network } from "./network.ts";
import { PostgresPair } from "./postgres-pair.ts";
import type { ServerProcess } from "./server-process.ts";
import {
  type ClusterPorts,
  type Listening,
  loopback,
  type MemberPorts,
  prepareHaproxy,
  prepareNats,
  prepareRedis,
} from "./servers.ts";
import { DEPLOY, openSite, type Site } from "./site.ts";

export const CLUSTER_ROLES = ["api", "auth", "teledata", "command", "ecall", "dispatcher"] as const;
export type ClusterRole = (typeof CLUSTER_ROLES)[number];

const POLL_MS = 50;
/** More would only share the same cores, and each could then run out of time. */
const STARTS_AT_ONCE = 4;

export interface ClusterOptions {
  address?: number;
  /** Two processes with every role, which start sooner than two for each. */
  isCompact?: boolean;
  /** Puts each PostgreSQL on a disk that can be filled. */
  hasSmallDisks?: boolean;
  /** Another build of the command. */
  program?: string | undefined;
  /** Shared by the clusters of one test. */
  takenPorts?: number[];
}

/** One `apnk serve`. */
export interface Member {
  /** Such as teledata-2; also its name in the network. */
  name: string;
  roles: readonly ClusterRole[];
  /** Its own, behind HAProxy. */
  ports: MemberPorts;
  /** What fills in the deployed config. */
  env: Readonly<Record<string, string>>;
  process: TestNode;
}

interface Servers {
  nats: Listening[];
  redis: Listening;
  postgres: PostgresPair;
}

/** A node as deploy/cluster describes it, on loopback. Each process reaches each server through `network`. */
export class Cluster {
  readonly directory: string;
  readonly network: Network;
  /** HAProxy's. */
  readonly ports: ClusterPorts;
  readonly members: Member[];
  readonly nats: ServerProcess[];
  readonly redis: ServerProcess;
  readonly postgres: PostgresPair;
  readonly haproxy: ServerProcess;
  readonly #site: Site;

  /** Chooses the ports and starts nothing. `close` it at the end. */
  static async prepare(options: ClusterOptions = {}): Promise<Cluster> {
    const site = await openSite(options.takenPorts ?? []);
    const servers = {
      nats: await prepareNats(site),
      redis: await prepareRedis(site),
      postgres: await PostgresPair.prepare(site, options.hasSmallDisks ?? false),
    };
    const front = await pickClusterPorts(site);
    const groups = options.isCompact ? [CLUSTER_ROLES] : CLUSTER_ROLES.map((role) => [role]);
    const members = groups.flatMap((roles) =>
      [1, 2].map((number) => {
        const name = `${options.isCompact ? "apnk" : roles[0]}-${number}`;
        return prepareMember({ name, roles }, { site, servers, front }, options);
      }),
    );
    return new Cluster(site, servers, front, await Promise.all(members));
  }

  private constructor(site: Site, servers: Servers, front: ClusterPorts, members: Member[]) {
    this.#site = site;
    this.directory = site.directory;
    this.network = site.network;
    this.ports = front;
    this.members = members;
    this.nats = servers.nats.map(({ process }) => process);
    this.redis = servers.redis.process;
    this.postgres = servers.postgres;
    const portsOf = (role: ClusterRole): MemberPorts[] => this.pairOf(role).map(({ ports }) => ports);
    this.haproxy = prepareHaproxy(site, front, portsOf("dispatcher"), portsOf("api"));
  }

  /** For the API and the tools, which it reaches through HAProxy. */
  get node(): TestNode {
    return this.pairOf("api")[0].process;
  }

  get servers(): ServerProcess[] {
    return [...this.nats, this.redis, this.postgres.primary, this.postgres.standby, this.haproxy];
  }

  pairOf(role: ClusterRole): [Member, Member] {
    return this.members.filter(({ roles }) => roles.includes(role)) as [Member, Member];
  }

  /** `additions` are further top-level keys, written after the deployed config as an operator would. */
  async start(additions: ConfigValues = {}): Promise<void> {
    const deployed = await readFile(join(DEPLOY, "apnk.yaml"), "utf8");
    const added = Object.entries(additions).map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`);
    await writeFile(this.node.configFile, [deployed, ...added].join(""));
    await startAll([...this.nats, this.redis, this.postgres]);
    const waiting = this.members.map(({ process }) => process);
    while (waiting.length > 0) await startAll(waiting.splice(0, STARTS_AT_ONCE));
    await this.haproxy.start();
    while (!(await this.#isOpen())) await sleep(POLL_MS);
  }

  /** It keeps Redis, PostgreSQL and its clients. Gives what mends that. */
  cutOffFromNats({ name }: Member): () => void {
    this.network.cutOff(
      name,
      this.nats.map((server) => server.name),
    );
    return () => this.network.mend(name);
  }

  /** Stops and starts every process but HAProxy in good order, one at a time. */
  async restartInTurn(): Promise<void> {
    const { primary, standby } = this.postgres;
    for (const part of [
      ...this.members.map(({ process }) => process),
      ...this.nats,
      this.redis,
      standby,
      primary,
    ]) {
      await part.stop();
      await part.start();
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.members.map(({ process }) => process.kill()));
    this.network.close();
    await Promise.all(this.servers.map((server) => server.stop()));
    for (const { disk } of [this.postgres.primary, this.postgres.standby]) disk?.unmount();
    await this.#site.janitor.cleanUp();
  }

  async #isOpen(): Promise<boolean> {
    if (!this.haproxy.isRunning) throw new Error(`HAProxy ended:\n${this.haproxy.output}`);
    return fetch(this.node.url("/readyz")).then(
      ({ ok }) => ok,
      () => false,
    );
  }
}

/** Waits for all even if one fails, so that nothing starts after the cluster is closed. */
async function startAll(parts: { start(): Promise<void> }[]): Promise<void> {
  const starts = parts.map((part) => part.start());
  await Promise.allSettled(starts);
  await Promise.all(starts);
}

async function pickClusterPorts({ pickPort }: Site): Promise<ClusterPorts> {
  return {
    egts: await pickPort(),
    egtsTls: await pickPort(),
    http: await pickPort(),
    grpc: await pickPort(),
  };
}

async function prepareMember(
  { name, roles }: Pick<Member, "name" | "roles">,
  { site, servers, front }: { site: Site; servers: Servers; front: ClusterPorts },
  { address = 1, program }: ClusterOptions,
): Promise<Member> {
  const { directory, janitor, network, passwords } = site;
  const ports = { ...(await pickClusterPorts(site)), monitor: await site.pickPort() };
  const env: Record<string, string> = {
    APNK_ADDRESS: String(address),
    APNK_ADMIN_TOKEN: passwords.admin,
    APNK_ADMIT: "open",
    APNK_EGTS_LISTEN: loopback(ports.egts),
    APNK_EGTS_TLS_LISTEN: loopback(ports.egtsTls),
    APNK_HTTP_LISTEN: loopback(ports.http),
    APNK_GRPC_LISTEN: loopback(ports.grpc),
    HAPROXY_NETWORK: "127.0.0.1",
    TLS_DIR: directory,
    NATS_PASSWORD: passwords.nats,
    REDIS_PASSWORD: passwords.redis,
    POSTGRES_PASSWORD: passwords.postgres,
  };
  const databases = [servers.postgres.primary, servers.postgres.standby];
  const targets = [
    ...servers.nats,
    servers.redis,
    ...databases.map((process) => ({ process, port: process.port })),
  ];
  for (const { process, port } of targets) {
    // NATS_1 is the way to nats-1, and so on.
    env[process.name.toUpperCase().replace("-", "_")] = await network.lay(name, process.name, port);
  }

  const args = [
    "serve",
    ...roles,
    "--config",
    join(directory, "apnk.yaml"),
    "--monitor",
    loopback(ports.monitor),
  ];
  const plan = { program, args, env, monitorPort: ports.monitor, janitor };
  const process = new TestNode({ directory, ports: front, token: passwords.admin, config: {}, plan });
  return { name, roles, ports, env, process };
}
