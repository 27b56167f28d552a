import type { Config } from "@apnk/config";
import { ServiceError } from "@apnk/contracts";
import type { Delivery, Verdict } from "@apnk/contracts/bus";
import { type Dial, Dispatcher, type Services, type Siblings } from "@apnk/dispatcher/core";
import type { Clock, Log } from "@apnk/runtime";
import { type FeedPorts, FeedRunner, type Hash64, type Row, readBatch } from "@apnk/teledata/core";
import { pino } from "pino";
import { Disk } from "./disk.ts";
import type { Network } from "./network.ts";
import { every } from "./virtual-time.ts";

const TICK_MS = 250;
const MAX_COMMIT_MS = 40;
const MAX_REQUEST_BYTES = 64 * 1024;

/** Each node has one dispatcher. */
const NO_SIBLINGS: Siblings = {
  holderOf: () => undefined,
  viewsOf: () => [],
  shareAnswer: () => {},
  linksChanged: () => {},
  contend: () => ({ isHeld: true, stop: async () => {} }),
};

export interface Surroundings {
  network: Network;
  hash: Hash64;
  /** Told of each row that a terminal has delivered, whether it was new or not. */
  onFirstHand(address: number, row: Row): void;
  /** Told of anything that should never happen. */
  onFault(text: string): void;
}

export function hostOf(address: number): string {
  return `10.0.0.${address}`;
}

/** The real dispatcher and the real feeds, on a disk in memory and a registry that admits everyone. */
export class SimulatedNode {
  readonly disk = new Disk();
  isStorageDown = false;
  readonly #config: Config;
  readonly #surroundings: Surroundings;
  #life = 0;
  #isRunning = false;

  constructor(config: Config, surroundings: Surroundings) {
    this.#config = config;
    this.#surroundings = surroundings;
  }

  start(): void {
    if (this.#isRunning) return;
    this.#isRunning = true;
    const life = ++this.#life;
    const { network, onFault } = this.#surroundings;
    const config = this.#config;
    const clock = network.time.clockOf(() => this.#life === life);
    const log = pino({ level: "error" }, { write: onFault });

    const feeds = new FeedRunner(
      config,
      this.disk,
      this.#feedPorts(clock, log, () => dispatcher),
    );
    const dispatcher: Dispatcher = new Dispatcher({
      config,
      services: this.#services(clock, feeds),
      roster: { add: () => {}, announce: () => {}, remove: () => {} },
      siblings: NO_SIBLINGS,
      dial: this.#dial(clock),
      random: network.random,
      dateMs: clock.nowMs,
      clock,
      log,
    });
    network.acceptors.set(hostOf(config.address), (wire) => dispatcher.accept(wire, { version: 1 }));
    every(clock, TICK_MS, () => {
      dispatcher.tick();
      feeds.poll().catch((error) => onFault(String(error)));
    });
  }

  /** Whatever it was doing stops where it is. */
  crash(): void {
    this.#isRunning = false;
    this.#life++;
    this.#surroundings.network.crash(hostOf(this.#config.address));
  }

  /** The work takes effect at one moment and is reported at a later one, so that a crash can come between. */
  async #commit<Result>(clock: Clock, work: () => Result | Promise<Result>): Promise<Result> {
    const pause = (): Promise<void> =>
      new Promise((resolve) => clock.after(this.#surroundings.network.random() * MAX_COMMIT_MS, resolve));
    await pause();
    if (this.isStorageDown) throw new ServiceError("UNAVAILABLE", "storage is down");
    const result = await work();
    await pause();
    return result;
  }

  #services(clock: Clock, feeds: FeedRunner): Services {
    const admit = (unitId = ""): Verdict => ({ unitId, refusal: "REFUSAL_REASON_UNSPECIFIED" });
    return {
      maxRequestBytes: () => MAX_REQUEST_BYTES,
      inbox: () => ({ take: () => Promise.reject(new ServiceError("UNAVAILABLE", "no inbox is simulated")) }),
      archive: { store: ({ deliveries }) => this.#commit(clock, () => this.#store(deliveries, feeds)) },
      admission: {
        logIn: ({ logins }) =>
          this.#commit(clock, () => ({ verdicts: logins.map(({ terminal }) => admit(terminal?.tid)) })),
        resolve: ({ claims }) =>
          this.#commit(clock, () => ({ verdicts: claims.map(({ oid }) => admit(oid)) })),
        describe: async () => ({}),
        noteRefusals: async () => ({}),
      },
    };
  }

  async #store(deliveries: Delivery[], feeds: FeedRunner): Promise<{ statuses: Uint8Array }> {
    const { network, hash, onFirstHand } = this.#surroundings;
    const { nowMs } = network.time;
    const batch = readBatch(deliveries, { time: Math.floor(nowMs / 1000), clockToleranceSeconds: 600, hash });
    await feeds.prepare(deliveries.flatMap(({ home }) => home ?? []));
    this.disk.insert(batch.rows, nowMs);
    for (const row of batch.rows) if (row.cameFrom === undefined) onFirstHand(this.#config.address, row);
    return { statuses: Uint8Array.from(batch.statuses) };
  }

  #feedPorts(clock: Clock, log: Log, dispatcher: () => Dispatcher): FeedPorts {
    // No unit's OID spells its id, so every packet depends on the names that go with it.
    const entryOf = (unitId: string): [string, { unitId: string; oid: number; group: string }] => [
      unitId,
      { unitId, oid: Number(unitId) + 1, group: "" },
    ];
    return {
      ownAddress: this.#config.address,
      readJournal: (query) => this.#commit(clock, () => this.disk.readJournal(query)),
      readResend: async () => undefined,
      saveProgress: (name, progress) => this.#commit(clock, () => this.disk.saveProgress(name, progress)),
      setAside: async (name, [first]) =>
        this.#surroundings.onFault(`${name} set a record aside: ${first?.code}`),
      lookUp: async (unitIds) => new Map(unitIds.map(entryOf)),
      forward: (request) => dispatcher().federation.forward(request),
      maxRequestBytes: () => MAX_REQUEST_BYTES,
      dateMs: clock.nowMs,
      clock,
      log,
    };
  }

  #dial(clock: Clock): Dial {
    return async (peer, open) => {
      await new Promise<void>((resolve) => clock.after(10, resolve));
      const end = this.#surroundings.network.connect(hostOf(this.#config.address), hostOf(peer.address));
      if (!end) throw new Error("ECONNREFUSED");
      end.listener = open(end);
    };
  }
}
