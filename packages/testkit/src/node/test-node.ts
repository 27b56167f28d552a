import { randomBytes } from "node:crypto";
import { mkdtemp, rename, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pickFreePort } from "@apnk/servers";
import type { TestServers } from "../servers/test-servers.ts";
import { type Environment, type RunResult, runApnk } from "./command.ts";
import { type ConfigValues, defaultConfig, mergeConfig } from "./config.ts";
import { Janitor } from "./janitor.ts";
import { NodeProcess, type ProcessPlan } from "./node-process.ts";
import { type NodePorts, pickPorts } from "./ports.ts";

export interface NodeOptions {
  /** Merged over the defaults: address 1, open admission, and the ports on loopback. */
  config?: ConfigValues;
  /** Used with a new database; nodes that share them need different addresses. Without them, private ones. */
  servers?: TestServers;
  env?: Environment;
  /** Runs `apnk serve` with these in place of `apnk up`, which needs `servers`. */
  roles?: readonly string[];
  ports?: Partial<NodePorts>;
}

export type JsonObject = Record<string, unknown>;

export interface ApiReply {
  status: number;
  headers: Headers;
  body: JsonObject;
}

interface Site {
  directory: string;
  ports: NodePorts;
  token: string;
  config: ConfigValues;
  plan: ProcessPlan;
}

/** Starts the built command and waits until it is ready. `close` it at the end. */
export async function startNode(options: NodeOptions = {}): Promise<TestNode> {
  const node = await prepareNode(options);
  try {
    await node.start();
    return node;
  } catch (error) {
    await node.close();
    throw error;
  }
}

/** A node with its ports, config and database, not yet started. */
export async function prepareNode(options: NodeOptions = {}): Promise<TestNode> {
  const ports = { ...(await pickPorts(Object.values(options.ports ?? {}))), ...options.ports };
  const config = mergeConfig(await defaultConfig(ports, options.servers), options.config);
  const token = options.env?.APNK_ADMIN_TOKEN ?? randomBytes(16).toString("hex");
  const directory = await mkdtemp(join(tmpdir(), "apnk-node-"));
  const janitor = new Janitor(directory);

  const configFile = join(directory, "apnk.yaml");
  const command = options.roles
    ? await serveCommand(options.roles, configFile, ports)
    : { args: ["up", "--config", configFile, "--data", join(directory, "data")], monitorPort: ports.http };
  const plan = { ...command, env: { APNK_ADMIN_TOKEN: token, ...options.env }, janitor };
  const node = new TestNode({ directory, ports, token, config, plan });
  await node.rewriteConfig({});
  return node;
}

/** A whole node for a test. The methods that it inherits act on its first process. */
export class TestNode extends NodeProcess {
  /** Holds the config and the data, and whatever else a test puts there. */
  readonly directory: string;
  readonly configFile: string;
  readonly ports: NodePorts;
  readonly token: string;
  /** What a tool needs to reach this node. */
  readonly cliEnv: Environment;
  readonly #plan: ProcessPlan;
  readonly #others: NodeProcess[] = [];
  #config: ConfigValues;

  constructor({ directory, ports, token, config, plan }: Site) {
    super(plan);
    this.directory = directory;
    this.configFile = join(directory, "apnk.yaml");
    this.ports = ports;
    this.token = token;
    this.cliEnv = { APNK_SERVER: `127.0.0.1:${ports.grpc}`, APNK_TOKEN: token };
    this.#plan = plan;
    this.#config = config;
  }

  /** The values in its config file, such as the URL of its database in `servers.postgres`. */
  get config(): ConfigValues {
    return this.#config;
  }

  /** Merges changes into the config file. It neither restarts nor signals the node. */
  async rewriteConfig(changes: ConfigValues): Promise<void> {
    this.#config = mergeConfig(this.#config, changes);
    await writeConfig(this.configFile, this.#config);
  }

  url(path: string): string {
    return `http://127.0.0.1:${this.ports.http}${path}`;
  }

  /** A REST call with the token, whatever its outcome. The path starts with /api/v1. */
  async api(method: string, path: string, body?: unknown): Promise<ApiReply> {
    const reply = await fetch(this.url(path), {
      method,
      headers: { authorization: `Bearer ${this.token}` },
      body: body === undefined ? undefined : JSON.stringify(body),
    });
    return { status: reply.status, headers: reply.headers, body: (await reply.json()) as JsonObject };
  }

  /** The body of a GET that has to succeed. */
  async get(path: string): Promise<JsonObject> {
    const { status, body } = await this.api("GET", path);
    if (status !== 200) throw new Error(`GET ${path} gave ${status}: ${body.message}`);
    return body;
  }

  /** Every position of a unit, over all pages. */
  async positions(unitId: string | number | bigint): Promise<JsonObject[]> {
    const positions: JsonObject[] = [];
    let pageToken: unknown = "";
    do {
      const page = await this.get(`/api/v1/units/${unitId}/positions?pageSize=10000&pageToken=${pageToken}`);
      positions.push(...(page.positions as JsonObject[]));
      pageToken = page.nextPageToken;
    } while (pageToken);
    return positions;
  }

  cli(...args: string[]): Promise<RunResult> {
    return runApnk(args, { env: this.cliEnv });
  }

  /** Starts a further process of this node. With `config` it gets a changed copy of the file, as for other ports. */
  async serve(
    roles: readonly string[],
    options: Pick<NodeOptions, "config" | "env"> = {},
  ): Promise<NodeProcess> {
    let { configFile } = this;
    if (options.config) {
      configFile = join(this.directory, `apnk-${randomBytes(4).toString("hex")}.yaml`);
      await writeConfig(configFile, mergeConfig(this.#config, options.config));
    }
    const command = await serveCommand(roles, configFile, this.ports);
    const other = new NodeProcess({ ...this.#plan, ...command, env: { ...this.#plan.env, ...options.env } });
    this.#others.push(other);
    await other.start();
    return other;
  }

  /** Stops all of its processes and deletes its folder. */
  async close(): Promise<void> {
    await Promise.all([this, ...this.#others].map((member) => member.stop()));
    await this.#plan.janitor.cleanUp();
  }
}

async function serveCommand(
  roles: readonly string[],
  configFile: string,
  ports: NodePorts,
): Promise<Pick<ProcessPlan, "args" | "monitorPort">> {
  const monitorPort = await pickFreePort(Object.values(ports));
  return {
    args: ["serve", ...roles, "--config", configFile, "--monitor", `127.0.0.1:${monitorPort}`],
    monitorPort,
  };
}

/** JSON is YAML. The file is replaced in one step, so that a node never reads half of it. */
async function writeConfig(file: string, config: ConfigValues): Promise<void> {
  await writeFile(`${file}.new`, JSON.stringify(config, undefined, 2));
  await rename(`${file}.new`, file);
}
