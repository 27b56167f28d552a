import { setTimeout as sleep } from "node:timers/promises";
import { collectDefaultMetrics, Registry } from "prom-client";

const CHECK_TIMEOUT_MS = 2000;

/** Gives what stands in the way of taking traffic, or nothing. */
export type ReadinessCheck = () => Promise<string | undefined>;

export interface MonitorReply {
  status: number;
  contentType: string;
  body: string;
}

export const MONITOR_PATHS = ["/healthz", "/readyz", "/metrics"] as const;
export type MonitorPath = (typeof MONITOR_PATHS)[number];

/** A process's health, readiness and metrics, for whichever HTTP server shows them. */
export class Monitor {
  readonly metrics = new Registry();
  readonly #checks: ReadinessCheck[] = [];
  #phase: "starting" | "running" | "stopping" = "starting";
  #obstacles: Promise<string[]> | undefined;

  constructor() {
    collectDefaultMetrics({ register: this.metrics });
  }

  addCheck(check: ReadinessCheck): void {
    this.#checks.push(check);
  }

  enter(phase: "running" | "stopping"): void {
    this.#phase = phase;
  }

  async answer(path: MonitorPath): Promise<MonitorReply> {
    if (path === "/metrics") {
      return { status: 200, contentType: this.metrics.contentType, body: await this.metrics.metrics() };
    }
    const obstacles = path === "/readyz" ? await this.#findObstacles() : [];
    const [status, lines] = obstacles.length === 0 ? [200, ["ok"]] : [503, obstacles];
    return { status, contentType: "text/plain; charset=utf-8", body: `${lines.join("\n")}\n` };
  }

  /** Probes that overlap share one run, since anyone may ask. */
  async #findObstacles(): Promise<string[]> {
    if (this.#phase !== "running") return [`the process is ${this.#phase}`];
    this.#obstacles ??= this.#runChecks().finally(() => {
      this.#obstacles = undefined;
    });
    const timeout = sleep(CHECK_TIMEOUT_MS, ["a server does not answer"], { ref: false });
    return Promise.race([this.#obstacles, timeout]);
  }

  async #runChecks(): Promise<string[]> {
    const results = await Promise.all(this.#checks.map((check) => check()));
    return [...new Set(results.filter((obstacle) => obstacle !== undefined))];
  }
}
