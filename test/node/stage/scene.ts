import {
  type NodeOptions,
  Party,
  startNode,
  startServers,
  type TestNode,
  type TestServers,
  wire,
} from "@apnk/testkit";
import pg from "pg";
import { afterAll, beforeAll } from "vitest";
import { secondOf } from "./traffic.ts";

export type Json = Record<string, unknown>;

export interface Terminal {
  id: number;
  party: Party;
}

/** A node on servers of its own, and what a file's tests do with it. Tests keep apart by using their own units. */
export class Scene {
  servers!: TestServers;
  node!: TestNode;
  readonly #parties: Party[] = [];
  readonly #clients: pg.Client[] = [];
  #lastId = 7_000_000;

  async open(options: NodeOptions): Promise<void> {
    this.servers = await startServers();
    this.node = await startNode({ ...options, servers: this.servers });
  }

  async close(): Promise<void> {
    this.hangUp();
    await Promise.all(this.#clients.map((client) => client.end()));
    await this.node?.close();
    await this.servers?.stop();
  }

  newId(): number {
    return ++this.#lastId;
  }

  async connect(port = this.node.ports.egts, localAddress?: string): Promise<Party> {
    const party = await Party.connect(port, localAddress);
    this.#parties.push(party);
    return party;
  }

  /** A terminal that has logged in, and has nothing in `received` yet. */
  async terminal(id = this.newId(), password?: string): Promise<Terminal> {
    const party = await this.connect();
    const result = await party.logIn(wire.termIdentity({ tid: id }), password);
    if (result !== 0) throw new Error(`the login of ${id} gave ${result}`);
    party.received.length = 0;
    return { id, party };
  }

  hangUp(): void {
    for (const party of this.#parties.splice(0)) party.close();
  }

  /** A unit's positions, each as the argument of `point` that made it. */
  async track(id: number | bigint | string): Promise<number[]> {
    return (await this.node.positions(id)).map(secondOf);
  }

  async readings(id: number): Promise<Json[]> {
    return (await this.node.get(`/api/v1/units/${id}/readings`)).readings as Json[];
  }

  unit(id: number | bigint | string): Promise<Json> {
    return this.node.get(`/api/v1/units/${id}`);
  }

  async register(id: number | string, registration: Json = {}): Promise<void> {
    const { status, body } = await this.node.api("PUT", `/api/v1/units/${id}`, registration);
    if (status !== 200) throw new Error(`registering ${id} gave ${status}: ${body.message}`);
  }

  async refusal(id: number | string): Promise<Json | undefined> {
    const { refusals } = await this.node.get("/api/v1/refusals");
    return (refusals as Json[]).find((refusal) => refusal.id === String(id));
  }

  async metric(name: string, labels?: Record<string, string>): Promise<number> {
    return (await this.node.metrics()).sum(name, labels);
  }

  /** Gives a function that finds what the node has logged of this connection so far. */
  logOf(party: Party): () => string {
    const remote = `${party.socket.localAddress}:${party.socket.localPort}`;
    const firstLine = this.node.logs.length;
    return () =>
      this.node.logs
        .slice(firstLine)
        .flatMap((line) => (line.remote === remote ? [line.msg] : []))
        .join("\n");
  }

  /** A session of its own on the node's database. */
  async database(): Promise<pg.Client> {
    const client = new pg.Client((this.node.config.servers as { postgres: string }).postgres);
    // A test may stop the server under it.
    await client.on("error", () => {}).connect();
    this.#clients.push(client);
    return client;
  }
}

/** One scene for all the tests of a file, or of a `describe`. */
export function shareScene(options: NodeOptions | (() => Promise<NodeOptions>) = {}): Scene {
  const scene = new Scene();
  beforeAll(async () => scene.open(typeof options === "function" ? await options() : options));
  afterAll(() => scene.close());
  return scene;
}
