import { type Config, type ListenerConfig, patienceMsOf } from "@apnk/config";
import type { Inbox } from "@apnk/contracts";
import type { RegistryChanged } from "@apnk/contracts/bus";
import { type ProtocolVersion, Service } from "@apnk/egts";
import type { LinkSettings } from "@apnk/link";
import type { Clock, Log } from "@apnk/runtime";
import { Budget } from "./connection/budget.ts";
import type { CloseReason } from "./connection/close-reasons.ts";
import type { ConnectionContext } from "./connection/connection.ts";
import type { Wire, WireListener } from "./connection/wire.ts";
import { Federation } from "./federation/federation.ts";
import type { Dial } from "./federation/links/dialler.ts";
import type { Siblings } from "./federation/siblings/siblings.ts";
import { FrameLog } from "./frame-log/frame-log.ts";
import { inboxRulesOf } from "./intake/inboxes.ts";
import { Intake } from "./intake/intake.ts";
import { CallDoor } from "./login/call-door.ts";
import { Doorman } from "./login/doorman.ts";
import { findPeerWithoutLogin, hasBecomePeer } from "./login/platforms.ts";
import type { Party } from "./party.ts";
import { Seats } from "./seats.ts";
import { openGateways, type Services } from "./services/gateways.ts";
import { Session, type SessionContext } from "./session.ts";
import { Stats } from "./stats.ts";
import type { Outbox } from "./terminals/outbox.ts";

const MEGABYTE = 1024 * 1024;
const FULL_WARNING_PAUSE_MS = 10_000;

/** Told which terminals are logged in here. */
export interface Roster {
  add(unitId: string, remoteAddress: string): void;
  /** It can now be sent to. */
  announce(unitId: string): void;
  remove(unitId: string): void;
}

export interface DispatcherDependencies {
  config: Config;
  services: Services;
  roster: Roster;
  siblings: Siblings;
  dial: Dial;
  clock: Clock;
  /** Unix time. */
  dateMs(): number;
  /** From 0 up to 1. */
  random(): number;
  log: Log;
}

/** The dispatcher's logic. It is given wires and ticks, and has no sockets or timers of its own. */
export class Dispatcher {
  readonly stats = new Stats();
  readonly federation: Federation;
  readonly frameLog: FrameLog;
  /** Those that answered when last probed. */
  readonly runningInboxes = new Set<Inbox>();
  #config: Config;
  readonly #roster: Roster;
  readonly #context: SessionContext;
  readonly #seats: Seats;
  readonly #terminals = new Map<string, Session>();
  #warnedFullAtMs = Number.NEGATIVE_INFINITY;

  constructor(dependencies: DispatcherDependencies) {
    const { config, services, roster, siblings, dial, clock, dateMs, random, log } = dependencies;
    const { link, limits } = config;
    const gateways = openGateways(services, clock, log);
    const rules = inboxRulesOf(config);
    const responseTimeoutMs = link.responseTimeoutSeconds * 1000;
    const intake = new Intake(gateways, { rules, responseTimeoutMs, clock });
    const doorman = new Doorman({
      gateways,
      config: () => this.#config,
      askHome: (...question) => this.federation.homes.ask(...question),
      nowMs: clock.nowMs,
    });
    this.frameLog = new FrameLog(clock.nowMs);
    const connections: ConnectionContext = {
      nowMs: clock.nowMs,
      idleTimeoutMs: link.idleTimeoutSeconds * 1000,
      slowReaderMs: link.slowReaderSeconds * 1000,
      patienceMs: patienceMsOf(config),
      maxUnanswered: limits.packetsPerConnection,
      budget: new Budget(limits.queueMegabytes * MEGABYTE),
      isStorageDown: () => intake.isStorageDown,
      stats: this.stats,
      frameLog: this.frameLog,
      log,
    };

    this.#config = config;
    this.#roster = roster;
    this.#seats = new Seats(limits);
    this.federation = new Federation({
      config,
      connections,
      intake,
      doorman,
      siblings,
      dial,
      dateMs,
      clock,
      random,
      linkSettings: (peer) => this.#linkSettings("device", peer.version ?? 1),
      onMoved: (unitId) => this.disconnect([unitId], "replaced"),
    });
    this.#context = {
      ...connections,
      loginTimeoutMs: link.loginTimeoutSeconds * 1000,
      reconnectMs: link.reconnectSeconds * 1000,
      peers: this.federation,
      doorman,
      callDoor: new CallDoor({
        gateways,
        settings: config.ecall.unverified,
        clock,
        isEcallRunning: () => this.#context.runningServices().includes(Service.ecall),
      }),
      intake,
      dateMs,
      runningServices: () =>
        [...rules].flatMap(([service, { inbox }]) => (this.runningInboxes.has(inbox) ? [service] : [])),
      onReachable: (unitId) => roster.announce(unitId),
      onPartyChanged: (session, previous) => this.#reseat(session, previous),
      onClosed: (session) => this.#seats.remove(session),
    };
  }

  get config(): Config {
    return this.#config;
  }

  get intake(): Intake {
    return this.#context.intake;
  }

  get load(): { connections: number; terminals: number; queuedBytes: number } {
    const queuedBytes = this.#context.budget.usedBytes;
    return { connections: this.#seats.sessions.size, terminals: this.#terminals.size, queuedBytes };
  }

  /** Gives nothing when a limit is reached; the caller then drops the wire. */
  accept(wire: Wire, listener: Pick<ListenerConfig, "version">): WireListener | undefined {
    const limit = this.#seats.makeRoomFor(wire.host);
    if (limit) {
      this.#reportFull(limit, wire);
      return undefined;
    }
    const session = new Session(wire, this.#linkSettings("server", listener.version), this.#context);
    this.#seats.add(session);
    const peer = findPeerWithoutLogin(wire, this.#config);
    if (peer) session.admit({ kind: "peer", peer }, false);
    return session.connection;
  }

  /** Takes new peers and routes. Terminals stay connected, and so do peers that are unchanged. */
  reconfigure(config: Config): void {
    this.#config = config;
    this.federation.reconfigure(config);
    for (const { party, connection } of this.#seats.sessions) {
      if (hasBecomePeer(party, connection.wire, config)) connection.close("reconfigured");
    }
  }

  /** Runs the timers. They are as exact as the calls are frequent. */
  tick(): void {
    const nowMs = this.#context.nowMs();
    for (const { connection } of this.#seats.sessions) connection.tick(nowMs);
    this.#seats.reviewStrangers();
    this.federation.tick(nowMs);
  }

  onRegistryChanged({ revokedUnitIds }: RegistryChanged): void {
    this.#context.intake.forgetUnits();
    this.disconnect(revokedUnitIds, "revoked");
  }

  outboxOf(unitId: string): Outbox | undefined {
    return this.#terminals.get(unitId)?.outbox;
  }

  disconnect(unitIds: string[], reason: CloseReason): void {
    for (const unitId of unitIds) this.#terminals.get(unitId)?.connection.close(reason);
  }

  /** Reads no more, and closes the connections that have had all their answers. Says whether all have. */
  windDown(): boolean {
    for (const { connection } of this.#seats.sessions) {
      if (connection.receipts.size === 0) connection.close("stopping");
      else connection.suspend();
    }
    return this.#seats.sessions.size === 0;
  }

  closeAll(): void {
    this.federation.links.stop();
    this.closeAccepted("stopping");
  }

  closeAccepted(reason: CloseReason): void {
    for (const { connection } of this.#seats.sessions) connection.close(reason);
  }

  #linkSettings(side: LinkSettings["side"], version: ProtocolVersion): LinkSettings {
    const { address, link } = this.#config;
    return {
      side,
      version,
      node: { address, ttl: link.ttl },
      responseTimeoutMs: link.responseTimeoutSeconds * 1000,
      resendAttempts: link.resendAttempts,
    };
  }

  #reportFull(limit: string, wire: Wire): void {
    const nowMs = this.#context.nowMs();
    this.stats.closesByReason.add("tooMany");
    this.frameLog.open(wire.remoteAddress).close("tooMany", `${limit} is reached`);
    if (nowMs - this.#warnedFullAtMs < FULL_WARNING_PAUSE_MS) return;
    this.#warnedFullAtMs = nowMs;
    this.#context.log.warn({ remote: wire.remoteAddress }, `refusing connections: ${limit} is reached`);
  }

  /** A unit has one connection: a second login replaces the first. */
  #reseat(session: Session, previous: Party): void {
    if (previous.kind === "terminal") {
      this.#terminals.delete(previous.unitId);
      this.#roster.remove(previous.unitId);
    }
    const { party, connection } = session;
    if (party.kind !== "terminal") return;
    this.disconnect([party.unitId], "replaced");
    this.#terminals.set(party.unitId, session);
    this.#roster.add(party.unitId, connection.wire.remoteAddress);
  }
}
