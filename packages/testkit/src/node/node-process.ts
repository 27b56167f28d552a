import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { APNK, type Environment } from "./command.ts";
import type { Janitor } from "./janitor.ts";
import { Metrics } from "./metrics.ts";
import { descendantsOf, signalAll, untilGone } from "./process-tree.ts";

const READY_TIMEOUT_MS = 45_000;
const PROBE_TIMEOUT_MS = 3000;
const POLL_MS = 25;

export interface ProcessPlan {
  /** Another build of the command. */
  program?: string | undefined;
  args: string[];
  env: Environment;
  /** Where it serves /readyz and /metrics. */
  monitorPort: number;
  janitor: Janitor;
}

export interface LogLine {
  level: string;
  msg: string;
  [field: string]: unknown;
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

/** One `apnk up` or `apnk serve`, which can be ended and started again. */
export class NodeProcess {
  /** The log of every run so far. */
  readonly logs: LogLine[] = [];
  readonly #plan: ProcessPlan;
  readonly #lines: string[] = [];
  #child: ChildProcess | undefined;
  #exit: Promise<Exit> = Promise.resolve({ code: null, signal: null });
  /** Private servers that were left to notice their node's death. */
  #orphans: number[] = [];

  constructor(plan: ProcessPlan) {
    this.#plan = plan;
  }

  /** Undefined while it is not running. */
  get pid(): number | undefined {
    return this.#child?.pid;
  }

  /** Standard output and standard error of every run so far. */
  get output(): string {
    return this.#lines.join("\n");
  }

  /** Resolves once /readyz says so. A failure carries what the process printed. */
  async start(): Promise<void> {
    if (this.#child) throw new Error("The process is running already.");
    const firstLine = this.#lines.length;
    await this.#spawn();
    const obstacle = await this.#waitUntilReady();
    if (obstacle === undefined) return;
    await this.kill();
    const heading = `\`apnk ${this.#plan.args.join(" ")}\` did not get ready: ${obstacle}`;
    throw new Error([heading, ...this.#lines.slice(firstLine)].join("\n"));
  }

  signal(signal: NodeJS.Signals): void {
    this.#child?.kill(signal);
  }

  /** SIGTERM. The data stays. */
  async stop(): Promise<Exit> {
    this.signal("SIGTERM");
    this.signal("SIGCONT");
    const exit = await this.#exit;
    await untilGone(this.#orphans.splice(0));
    return exit;
  }

  /** SIGKILL; with `servers`, for its private NATS, Redis and PostgreSQL too, as in a crash of the machine. */
  async kill({ servers = false }: { servers?: boolean } = {}): Promise<void> {
    const { pid } = this;
    if (pid === undefined) return;
    // Frozen, the node can neither start a server again nor tell them to stop in good order.
    this.signal("SIGSTOP");
    const descendants = descendantsOf(pid);
    if (servers) signalAll(descendants, "SIGKILL");
    this.signal("SIGKILL");
    await this.#exit;
    if (servers) await untilGone(descendants);
    else this.#orphans.push(...descendants);
  }

  async metrics(): Promise<Metrics> {
    return new Metrics(await (await this.#ask("/metrics")).text());
  }

  async isReady(): Promise<boolean> {
    return (await this.#findObstacle()) === undefined;
  }

  async #spawn(): Promise<void> {
    const { program = APNK, args, env, janitor } = this.#plan;
    const child = spawn(program, args, {
      env: { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    janitor.watch(child);
    await once(child, "spawn").catch((cause: unknown) => {
      throw new Error(`Cannot run ${program}; \`make build\` builds it.`, { cause });
    });
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on("line", (line) => this.#keep(line));
    }
    this.#child = child;
    this.#exit = once(child, "close").then(([code, signal]) => {
      this.#child = undefined;
      return { code, signal };
    });
  }

  #keep(line: string): void {
    this.#lines.push(line);
    // A kill can cut the last line short.
    if (line.startsWith('{"level":') && line.endsWith('"}')) this.logs.push(JSON.parse(line));
  }

  async #waitUntilReady(): Promise<string | undefined> {
    const deadlineMs = performance.now() + READY_TIMEOUT_MS;
    while (this.#child) {
      const obstacle = await this.#findObstacle();
      if (obstacle === undefined || performance.now() > deadlineMs) return obstacle;
      await sleep(POLL_MS);
    }
    const { code, signal } = await this.#exit;
    return `it ended with ${signal ?? `status ${code}`}`;
  }

  async #findObstacle(): Promise<string | undefined> {
    try {
      const reply = await this.#ask("/readyz", AbortSignal.timeout(PROBE_TIMEOUT_MS));
      const body = await reply.text();
      return reply.ok ? undefined : body.trim();
    } catch {
      return "/readyz does not answer";
    }
  }

  #ask(path: string, signal?: AbortSignal): Promise<Response> {
    return fetch(`http://127.0.0.1:${this.#plan.monitorPort}${path}`, { signal });
  }
}
