import { setTimeout as sleep } from "node:timers/promises";
import { encodeSubrecord } from "@apnk/egts";
import { msdOf, type Random, seededRandom, vinOf } from "@apnk/simulator";
import type { TestNode } from "@apnk/testkit";
import type { GivenCommand } from "./checks.ts";
import type { Scene } from "./scene.ts";
import { Terminal } from "./terminal.ts";

const RECORD_MS = 200;
const COMMAND_MS = 250;
const CALL_MS = 500;
const RETRY_MS = 500;
const TERMINALS_A_NODE = 20;
/** Most faults outlast the first, and few the second. */
const EXPIRY_SECONDS = [2, 15];
/** A command's value has 16 bits, and names it. */
const MAX_COMMANDS = 0xffff;

/** Terminals on both nodes that record and call, and an operator of node 1 who sends commands to them all. */
export class Load {
  readonly fleets: Record<1 | 2, Terminal[]>;
  readonly #operator: TestNode;
  readonly #random: Random;
  readonly #commands: (Omit<GivenCommand, "state"> & { id: string })[] = [];
  readonly #givings: Promise<void>[] = [];
  readonly #timers: NodeJS.Timeout[];
  #calls = 0;
  #isRunning = true;

  constructor({ nodes }: Scene, seed: number) {
    const fleetOf = (node: 1 | 2): Terminal[] =>
      Array.from(
        { length: TERMINALS_A_NODE },
        (_, index) => new Terminal(node * 1000 + index, nodes[node].ports.egts),
      );
    this.fleets = { 1: fleetOf(1), 2: fleetOf(2) };
    this.#operator = nodes[1].node;
    this.#random = seededRandom(seed);
    this.#timers = [
      setInterval(() => this.#record(), RECORD_MS),
      setInterval(() => this.#call(), CALL_MS),
      setInterval(() => this.#givings.push(this.#giveCommand(this.#givings.length + 1)), COMMAND_MS),
    ];
  }

  get terminals(): Terminal[] {
    return Object.values(this.fleets).flat();
  }

  /** Nothing new is made. The terminals go on sending what they hold. */
  async park(): Promise<void> {
    this.#isRunning = false;
    for (const timer of this.#timers) clearInterval(timer);
    await Promise.all(this.#givings);
  }

  async stop(): Promise<void> {
    for (const terminal of this.terminals) terminal.switchOff();
    await this.park();
  }

  async readCommands(): Promise<GivenCommand[]> {
    const states = new Map<string, string>();
    let pageToken: unknown = "";
    do {
      const page = await this.#operator.get(`/api/v1/commands?pageSize=1000&pageToken=${pageToken}`);
      for (const { id, state } of page.commands as { id: string; state: string }[]) states.set(id, state);
      pageToken = page.nextPageToken;
    } while (pageToken);
    return this.#commands.map((command) => ({ ...command, state: states.get(command.id) }));
  }

  #record(): void {
    for (const terminal of this.terminals) terminal.record();
  }

  #call(): void {
    const vin = vinOf(BigInt(++this.#calls));
    const crash = { vin, time: Math.floor(Date.now() / 1000), latitude: 55.75, longitude: 37.62 };
    const msd = msdOf({ ...crash, automatic: true, testCall: false, form: 2, messageId: 1 });
    this.#pick(this.terminals).call(vin, encodeSubrecord(msd));
  }

  /** As a careful client does, it repeats a request that failed under the same idempotency key. */
  async #giveCommand(value: number): Promise<void> {
    const key = String(value);
    const path = `/api/v1/units/${this.#pick(this.terminals).unitId}/commands`;
    const request = {
      name: "DOUT_ON",
      value,
      expiresInSeconds: this.#pick(EXPIRY_SECONDS),
      idempotencyKey: key,
    };
    while (this.#isRunning && value <= MAX_COMMANDS) {
      const reply = await this.#operator.api("POST", path, request).catch(() => undefined);
      if (reply?.status === 200) {
        const { id, expiresAt } = reply.body;
        this.#commands.push({ key, id: String(id), expiresAtMs: Date.parse(String(expiresAt)) });
        return;
      }
      await sleep(RETRY_MS);
    }
  }

  #pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.#random() * items.length)] as Item;
  }
}
