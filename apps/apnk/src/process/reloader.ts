import { type Config, ConfigError, loadConfig, planReload, type Reload } from "@apnk/config";
import { Events, ServiceError } from "@apnk/contracts";
import { NodeServiceDefinition } from "@apnk/contracts/v1";
import { type Bus, type Log, type Stoppable, stopInOrder } from "@apnk/runtime";

/** Reads the config file again when asked to, and tells the services. A file with a fault changes nothing. */
export class Reloader {
  readonly #file: string | undefined;
  readonly #log: Log;
  readonly #listeners: ((config: Config) => void)[] = [];
  #config: Config;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(config: Config, file: string | undefined, log: Log) {
    this.#config = config;
    this.#file = file;
    this.#log = log;
  }

  onReload(listener: (config: Config) => void): void {
    this.#listeners.push(listener);
  }

  /** SIGHUP reloads this process; the API reloads every process of the node. */
  listen(bus: Bus): Stoppable {
    const reloadQuietly = (): void => {
      this.#reload().catch((error: unknown) =>
        this.#log.error({ err: error }, "the config was not reloaded"),
      );
    };
    if (this.#file !== undefined) process.on("SIGHUP", reloadQuietly);
    const parts = [
      bus.subscribe(Events.reloadAsked, reloadQuietly),
      bus.serve(NodeServiceDefinition, {
        reloadConfig: async () => {
          const reload = await this.#reload().catch((error: unknown) => {
            throw error instanceof ConfigError
              ? new ServiceError("FAILED_PRECONDITION", error.message)
              : error;
          });
          bus.publish(Events.reloadAsked, {});
          return reload;
        },
      }),
    ];
    return { stop: () => stopInOrder(parts) };
  }

  #reload(): Promise<Reload> {
    const reload = this.#turn.then(() => this.#readAndApply());
    this.#turn = reload.catch(() => {});
    return reload;
  }

  async #readAndApply(): Promise<Reload> {
    if (this.#file === undefined) throw new ConfigError("this node was started without a config file");
    const reload = planReload(this.#config, await loadConfig(this.#file, process.env));
    const { config, applied, needRestart } = reload;
    this.#config = config;
    if (applied.length > 0) for (const listener of this.#listeners) listener(config);
    this.#log.info({ applied }, "reloaded the config");
    if (needRestart.length > 0) this.#log.warn({ keys: needRestart }, "these changes need a restart");
    return reload;
  }
}
