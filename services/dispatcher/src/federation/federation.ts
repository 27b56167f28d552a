import type { Config, PeerConfig } from "@apnk/config";
import { FORWARD_START_WITHIN_MS } from "@apnk/contracts";
import type {
  ConsignRequest,
  ConsignResponse,
  ForwardRequest,
  ForwardResponse,
  StrayAnswer,
} from "@apnk/contracts/bus";
import { type Priority, ResultCode, readHeader, Service } from "@apnk/egts";
import { type Frame, type LinkSettings, openFrame, type ReceivedPacket } from "@apnk/link";
import type { Clock } from "@apnk/runtime";
import type { Connection, ConnectionContext } from "../connection/connection.ts";
import type { Receipt } from "../connection/receipt.ts";
import type { Intake } from "../intake/intake.ts";
import type { Doorman } from "../login/doorman.ts";
import { isAuthRecord } from "../login/message.ts";
import type { Dial } from "./links/dialler.ts";
import { Links } from "./links/links.ts";
import { type LinkError, Neighbours } from "./links/neighbours.ts";
import type { PeerHost } from "./links/peer-host.ts";
import { PeerLink } from "./links/peer-link.ts";
import { HomeDesk } from "./roaming/home-desk.ts";
import { HomeQueries } from "./roaming/home-queries.ts";
import { RouteTable, type Speaker } from "./routing/route-table.ts";
import { Router } from "./routing/router.ts";
import { Transit } from "./routing/transit.ts";
import type { Courier } from "./sending/courier.ts";
import { Couriers } from "./sending/couriers.ts";
import { forward } from "./sending/forwarding.ts";
import { splitRecords, toResponse } from "./siblings/consignments.ts";
import type { Siblings } from "./siblings/siblings.ts";

const MEGABYTE = 1024 * 1024;
/** Of TL_RESPONSE_TO, so that a visitor hears a verdict before it repeats its login. */
const HOME_TIMEOUT_SHARE = 0.6;

export interface FederationDependencies {
  config: Config;
  connections: ConnectionContext;
  /** Of a link that this node dials. */
  linkSettings(peer: PeerConfig): LinkSettings;
  intake: Intake;
  doorman: Doorman;
  dial: Dial;
  siblings: Siblings;
  clock: Clock;
  dateMs(): number;
  random(): number;
  /** One of this node's own terminals has logged in elsewhere. */
  onMoved(unitId: string): void;
}

/** Everything between this node and its peers. */
export class Federation implements PeerHost {
  readonly neighbours: Neighbours;
  readonly siblings: Siblings;
  readonly transit: Transit;
  readonly links: Links;
  readonly router: Router;
  readonly homes: HomeQueries;
  readonly #dependencies: FederationDependencies;
  readonly #couriers: Couriers;
  readonly #homeDesk: HomeDesk;

  constructor(dependencies: FederationDependencies) {
    const { config, connections, clock, random, dial, linkSettings, doorman, onMoved } = dependencies;
    const { siblings } = dependencies;
    const neighbours = new Neighbours(siblings);
    const { address: ownAddress, link } = config;
    const { nowMs } = clock;
    const responseTimeoutMs = link.responseTimeoutSeconds * 1000;
    const timeoutMs = responseTimeoutMs * HOME_TIMEOUT_SHARE;
    const reconnectMs = link.reconnectSeconds * 1000;
    const courierTo = (address: number): Courier => this.#couriers.to(address);

    this.#dependencies = dependencies;
    this.neighbours = neighbours;
    this.siblings = siblings;
    this.router = new Router(this.#tableOf(config), (address) => neighbours.isUp(address));
    const queueBytes = config.limits.peerQueueMegabytes * MEGABYTE;
    this.transit = new Transit({
      router: this.router,
      neighbours,
      siblings,
      queueBytes,
      stats: connections.stats,
    });
    this.links = new Links({
      ownAddress,
      reconnectMs,
      dial,
      linkSettings,
      connections,
      neighbours,
      siblings,
      host: this,
    });
    const { resendAttempts, ttl } = link;
    const courierContext = {
      ownAddress,
      ttl,
      nowMs,
      router: this.router,
      neighbours,
      siblings,
      responseTimeoutMs,
      resendAttempts,
    };
    this.#couriers = new Couriers(courierContext, random);
    this.homes = new HomeQueries(courierTo, clock, timeoutMs, Math.floor(random() * 2 ** 32));
    this.#homeDesk = new HomeDesk({ doorman, queries: this.homes, courierTo, onMoved, nowMs, timeoutMs });
    this.links.configure(config.peers);
  }

  reconfigure(config: Config): void {
    this.router.table = this.#tableOf(config);
    this.links.configure(config.peers);
  }

  tick(nowMs: number): void {
    this.links.tick(nowMs);
    this.#couriers.tick(nowMs);
  }

  forward(request: ForwardRequest): Promise<ForwardResponse> {
    const { table } = this.router;
    const peer = table.peerAt(request.destination);
    const sizes = [request.destination, ...table.pathTo(request.destination).hops].flatMap(
      (address) => table.peerAt(address)?.packetBytes ?? [],
    );
    const courier = this.#couriers.to(request.destination);
    const destination = {
      courier,
      isNode: peer?.kind !== "platform",
      packetBytes: Math.min(...sizes, 65_535),
    };
    return forward(request, destination, this.#dependencies.clock.nowMs() + FORWARD_START_WITHIN_MS);
  }

  /** Sends a packet for a dispatcher that has no link of its own to the hop. */
  sendForSibling({
    destination,
    hop,
    priority,
    records,
    protocolVersion,
  }: ConsignRequest): Promise<ConsignResponse> {
    return new Promise((resolve) => {
      this.#couriers.to(destination).send({
        hop,
        priority: priority as Priority,
        records: () => splitRecords(records, protocolVersion === 2 ? 2 : 1),
        sendByMs: this.#dependencies.clock.nowMs() + FORWARD_START_WITHIN_MS,
        done: (outcome) => resolve(toResponse(outcome)),
      });
    });
  }

  /** An answer may be routed back by another way than its question took, and so reach another dispatcher. */
  receiveStray({ speaker, packet: bytes, protocolVersion }: StrayAnswer): void {
    const header = readHeader(bytes);
    if (!header) return;
    const packet = openFrame({ header, bytes }, protocolVersion === 2 ? 2 : 1);
    if (packet.answer) this.#couriers.receiveStray(speaker, packet.answer);
    this.#homeDesk.hearVerdicts(packet, speaker);
  }

  attach(peer: PeerConfig, connection: Connection, isDialled: boolean): PeerLink {
    const { config, connections, dateMs } = this.#dependencies;
    const { nowMs, patienceMs, log } = connections;
    const current = this.router.table.peerAt(peer.address) ?? peer;
    const keepAliveMs = config.link.keepAliveSeconds * 1000;
    const link = new PeerLink(current, connection, isDialled, { nowMs, dateMs, patienceMs, keepAliveMs });
    connection.becomeTrunk(peer.kind === "node", () => link.pacer.pump());
    this.neighbours.add(link);
    log.info({ peer: peer.address, remote: connection.wire.remoteAddress, dialled: isDialled }, "link is up");
    return link;
  }

  noteError(link: PeerLink, error: LinkError): void {
    this.neighbours.noteError(link.address, error);
  }

  detach(link: PeerLink): void {
    this.neighbours.remove(link);
    link.pacer.close();
    this.#couriers.onLinkDown(link);
  }

  receive(link: PeerLink, packet: ReceivedPacket): boolean {
    const { connection } = link;
    const { header, records, answer } = packet;
    const speaker = this.#speakerOf(link, packet);
    link.hear(packet);
    if (answer && speaker && header.route && !this.#couriers.awaits(speaker.address, answer))
      this.#share(speaker, packet);
    if (answer) this.#couriers.receive(link, packet, answer, speaker?.address);

    // A routed AUTH record that names a unit is about a roaming terminal; any other is about the link.
    const hasAuth = records.some(isAuthRecord);
    const isRoaming =
      hasAuth && header.route !== undefined && link.peer.kind === "node" && records[0]?.oid !== undefined;
    const needsData =
      isRoaming || records.some(({ recipientService }) => recipientService === Service.teledata);
    if (!speaker || (needsData && !speaker.allow.includes("data"))) {
      const cause = speaker
        ? "its allow lacks data"
        : `it is not on this node's route to ${header.route?.pra}`;
      if (records.length > 0) connection.warn({}, `refused a packet: ${cause}`);
      connection.link.refuse(header, ResultCode.routeDenied);
      return true;
    }
    if (hasAuth && !isRoaming) return false;
    if (isRoaming && this.#homeDesk.hearVerdicts(packet, speaker.address)) this.#share(speaker, packet);

    const receipt = connection.accept(packet);
    if (!receipt) return true;
    this.takeData(link, receipt);
    if (isRoaming)
      this.#homeDesk.take(receipt, speaker.address).catch((error: unknown) => connection.fail(error));
    return true;
  }

  takeData(link: PeerLink, receipt: Receipt): void {
    const { address, allow } = this.#speakerOf(link, receipt.packet) ?? link.peer;
    const origin = { kind: "peer", address, allow, neighbour: link.address } as const;
    this.#dependencies.intake.take(receipt, link.connection, origin);
  }

  passOn(link: PeerLink, frame: Frame): void {
    link.hear();
    this.transit.passOn(link, frame);
  }

  #share({ address }: Speaker, { bytes, version }: ReceivedPacket): void {
    this.siblings.shareAnswer({ speaker: address, packet: bytes, protocolVersion: version });
  }

  /** A platform has no say in the federation's addresses, so its PRA means nothing. */
  #speakerOf({ peer }: PeerLink, { header: { route } }: ReceivedPacket): Speaker | undefined {
    return route && peer.kind === "node" ? this.router.table.speakerOf(peer, route.pra) : peer;
  }

  #tableOf(config: Config): RouteTable {
    return new RouteTable(config, {
      nowMs: this.#dependencies.clock.nowMs,
      isUp: (address) => this.neighbours.isUp(address),
    });
  }
}
