import { startTrialGateway, type TrialGateway } from "@apnk/simulator";
import { Cluster, type ClusterOptions } from "@apnk/testkit";

/** The edge's name for its way to the centre, in its network. */
export const LINK = "link";
const PEER = { password: "chaos", allow: ["data", "transit", "commands"] };

/**
 * Two clustered nodes that give each other their records. Node 2 dials node 1 through its HAProxy, and passes
 * its emergency calls to it; node 1 has the gateway of System-112.
 */
export class Scene {
  readonly nodes: Record<1 | 2, Cluster>;
  readonly cardIdsByVin = new Map<string, Set<string>>();
  #gateway: TrialGateway | undefined;

  static async prepare(options: Omit<ClusterOptions, "address" | "takenPorts">): Promise<Scene> {
    const takenPorts: number[] = [];
    const prepare = (address: number): Promise<Cluster> =>
      Cluster.prepare({ ...options, address, takenPorts });
    return new Scene({ 1: await prepare(1), 2: await prepare(2) });
  }

  private constructor(nodes: Scene["nodes"]) {
    this.nodes = nodes;
  }

  get clusters(): Cluster[] {
    return Object.values(this.nodes);
  }

  /** Every timer is the default, so the times that a run prints are those an operator would see. */
  async start(): Promise<void> {
    const { 1: centre, 2: edge } = this.nodes;
    this.#gateway = await startTrialGateway({
      listen: { host: "127.0.0.1", port: 0 },
      failureShare: 0,
      seed: 1,
      stepMs: 100,
      onCard: ({ vehicleIdentificationNumber: vin = "", cardId }) =>
        void this.cardIdsByVin.set(vin, (this.cardIdsByVin.get(vin) ?? new Set<string>()).add(cardId)),
    });
    await centre.start({
      topology: "star-centre",
      replication: "two-way",
      peers: [{ address: 2, ...PEER }],
      ecall: { gateways: [{ name: "trial", url: this.#gateway.url }] },
    });
    const connect = await edge.network.lay(LINK, "centre", centre.ports.egts);
    await edge.start({ topology: "star-edge", peers: [{ address: 1, connect, ...PEER }] });
  }

  async close(): Promise<void> {
    await Promise.all([...this.clusters.map((cluster) => cluster.close()), this.#gateway?.stop()]);
  }
}
