import { type EgtsError, resultCodeName } from "@apnk/egts";
import { type Frame, Link, type LinkEvent, type LinkSettings, type ReceivedPacket } from "@apnk/link";
import type { Log } from "@apnk/runtime";
import type { FrameLog } from "../frame-log/frame-log.ts";
import type { Trace } from "../frame-log/trace.ts";
import type { Stats } from "../stats.ts";
import { mayOvertake } from "./calls.ts";
import { CLOSE_REASONS, type CloseReason } from "./close-reasons.ts";
import { describeForeignTraffic } from "./foreign-traffic.ts";
import type { Receipt } from "./receipt.ts";
import { type Allowance, Receipts } from "./receipts.ts";
import type { Wire, WireListener } from "./wire.ts";

/** One connection cannot fill the log. */
const MAX_WARNINGS = 5;
/** A connection that has to wait is read this much further, in case an emergency call is there. */
const LOOK_AHEAD_BYTES = 8192;
/** A call that follows a login waits this long for its verdict. */
const LOGIN_WAIT_MS = 500;
/** Most terminals are silent most of the time, and have their timers looked at only this often. */
const REST_MS = 1000;

/** What all connections share. */
export interface ConnectionContext extends Allowance {
  nowMs(): number;
  idleTimeoutMs: number;
  slowReaderMs: number;
  /** How long a sender waits for an answer before it gives up: TL_RESPONSE_TO, with every resend. */
  patienceMs: number;
  isStorageDown(): boolean;
  stats: Stats;
  frameLog: FrameLog;
  log: Log;
}

/** Gives meaning to a connection's packets. */
export interface ConnectionHandler {
  /** Who is at the other end, for the log. */
  readonly identity: object;
  onPacket(packet: ReceivedPacket): void;
  onTransit(frame: Frame): void;
  onTick(nowMs: number): void;
  onClosed(reason: CloseReason, text: string): void;
}

/** A link on a wire: it reads only as fast as packets are answered, and ends when the other side stalls. */
export class Connection implements WireListener {
  readonly link: Link;
  readonly wire: Wire;
  readonly trace: Trace;
  readonly receipts: Receipts;
  isClosed = false;
  /** A record of it has been admitted. */
  hasDeliveredData = false;
  readonly #context: ConnectionContext;
  readonly #handler: ConnectionHandler;
  #trunk: { isToNode: boolean; onDrained(): void } | undefined;
  #suspendedAtMs: number | undefined;
  #isLookedThrough = true;
  #fate: { reason: CloseReason; detail: string | undefined } | undefined;
  #isBroken = false;
  #isReading = false;
  #isPaused = false;
  #heardAtMs: number;
  #backedUpSinceMs: number | undefined;
  #endedAtMs: number | undefined;
  #restsUntilMs = 0;
  #warnings = 0;

  constructor(wire: Wire, settings: LinkSettings, context: ConnectionContext, handler: ConnectionHandler) {
    this.wire = wire;
    this.link = new Link(settings, {
      nowMs: context.nowMs,
      write: (bytes) => this.write(bytes),
      onFrame: (bytes) => this.trace.received(bytes, this.link.version),
    });
    this.trace = context.frameLog.open(wire.remoteAddress);
    this.receipts = new Receipts(context, () => this.#answerInOrder());
    this.#context = context;
    this.#handler = handler;
    this.#heardAtMs = context.nowMs();
  }

  receive(chunk: Uint8Array): void {
    if (this.isClosed) return;
    this.link.receive(chunk);
    this.#restsUntilMs = 0;
    this.#isLookedThrough = false;
    this.#read();
    if (this.#isPaused || !this.#mustWait() || this.link.unreadBytes < LOOK_AHEAD_BYTES) return;
    this.#isPaused = true;
    this.wire.pause();
  }

  /** Takes one whole packet. */
  write(packet: Uint8Array): void {
    this.#restsUntilMs = 0;
    this.trace.sent(packet, this.link.version);
    this.wire.write(packet);
  }

  drained(): void {
    this.#backedUpSinceMs = undefined;
    this.#trunk?.onDrained();
    this.#read();
  }

  ended(): void {
    this.#endedAtMs = this.#context.nowMs();
    this.#read();
  }

  lost(cause: string | undefined): void {
    this.close("remote", cause);
  }

  /**
   * Makes it a link to a peer, with traffic both ways. It is then read even while its writes are backed up, or
   * two busy ends would wait for each other for ever.
   */
  becomeTrunk(isToNode: boolean, onDrained: () => void): void {
    this.#trunk = { isToNode, onDrained };
  }

  /** Takes on the answering of a packet. Gives nothing, and the packet goes unanswered, if there is no room. */
  accept(packet: ReceivedPacket, isAdmitted = true): Receipt | undefined {
    if (packet.records.length === 0) {
      this.link.answer(packet, []);
      return undefined;
    }
    if (this.receipts.hasRoomFor(packet, isAdmitted)) return this.receipts.add(packet);
    this.#context.stats.packetsWithoutRoom++;
    this.trace.problem(
      `left PID ${packet.header.pid} unanswered: limits.queueMegabytes or its share is used up`,
    );
    return undefined;
  }

  /** Leaves further packets unread until `proceed`. */
  suspend(): void {
    this.#suspendedAtMs ??= this.#context.nowMs();
  }

  proceed(): void {
    this.#suspendedAtMs = undefined;
    this.#read();
  }

  tick(nowMs: number): void {
    if (nowMs < this.#restsUntilMs) return;
    this.#guard(() => {
      this.#answerOvertakers();
      this.#takeCallsAhead(nowMs);
      this.link.tick();
      this.#handler.onTick(nowMs);
      this.#closeIfStalled(nowMs);
    });
    if (this.#isPaused || this.#trunk) this.#read();
    else if (this.#isAtRest())
      this.#restsUntilMs = Math.min(nowMs + REST_MS, this.#heardAtMs + this.#context.idleTimeoutMs);
  }

  warn(fields: object, message: string): void {
    this.trace.problem(message);
    const level = this.#warnings++ < MAX_WARNINGS ? "warn" : "debug";
    this.#context.log[level](
      { remote: this.wire.remoteAddress, ...this.#handler.identity, ...fields },
      message,
    );
  }

  /** However it ends from now on, this is the reason that is reported. */
  condemn(reason: CloseReason, detail?: string): void {
    this.#fate = { reason, detail };
  }

  close(ownReason: CloseReason, ownDetail?: string): void {
    if (this.isClosed) return;
    const own = { reason: ownReason, detail: ownDetail };
    const { reason, detail } = ownReason === "fault" ? own : (this.#fate ?? own);
    this.isClosed = true;
    const { level, text: cause } = CLOSE_REASONS[reason];
    const text = detail ? `${cause} (${detail})` : cause;
    const fields = { remote: this.wire.remoteAddress, ...this.#handler.identity, reason };
    this.#context.log[level](fields, `connection closed: ${text}`);
    this.#context.stats.closesByReason.add(reason);
    this.trace.close(reason, text, this.link.unread);
    this.wire.close();
    this.#handler.onClosed(reason, text);
    this.link.close();
  }

  /** Emergency calls do not wait behind teledata that cannot be stored, or behind a login that is slow. */
  #takeCallsAhead(nowMs: number): void {
    if (this.#isLookedThrough || this.#isBroken || !this.#mustWait() || this.#isHeldByWrites()) return;
    if (nowMs - (this.#suspendedAtMs ?? Number.NEGATIVE_INFINITY) < LOGIN_WAIT_MS) return;
    while (!this.#isLookedThrough && !this.isClosed && this.receipts.hasRoomForCall) {
      const event = this.link.pollAhead((frame) => mayOvertake(frame, this.link.version));
      if (event) this.#handle(event);
      else this.#isLookedThrough = true;
    }
  }

  /** Its login is behind it, and neither side owes the other anything. */
  #isAtRest(): boolean {
    const isOwed = this.receipts.size > 0 || this.link.deadlineMs !== Number.POSITIVE_INFINITY;
    return this.hasDeliveredData && !isOwed && !this.#mustWait();
  }

  #isHeldByWrites(): boolean {
    return this.wire.isBackedUp && !this.#trunk;
  }

  #mustWait(): boolean {
    if (this.#isBroken || this.#suspendedAtMs !== undefined || this.#isHeldByWrites()) return true;
    // Transit must flow while storage is down. A node keeps its records, so its surplus can go unanswered.
    return this.receipts.isFull && !(this.#trunk?.isToNode && this.#context.isStorageDown());
  }

  #read(): void {
    if (this.#isReading) return;
    this.#isReading = true;
    this.#guard(() => {
      while (!this.isClosed && !this.#mustWait()) {
        const event = this.link.poll();
        if (event) this.#handle(event);
        else return this.#caughtUp();
      }
      if (this.#isBroken && this.receipts.size === 0) this.close("notEgts");
    });
    this.#isReading = false;
  }

  #caughtUp(): void {
    if (this.#endedAtMs !== undefined && this.receipts.size === 0) this.close("remote");
    if (!this.#isPaused) return;
    this.#isPaused = false;
    this.wire.resume();
  }

  #handle(event: LinkEvent): void {
    this.#heardAtMs = this.#context.nowMs();
    this.#context.stats.packets++;
    if (event.kind !== "broken") this.trace.count(this.#heardAtMs);
    if (event.kind === "transit") this.#handler.onTransit(event.frame);
    else this.handleOwn(event);
  }

  /** For an event of `link.open` as well as of `link.poll`. */
  handleOwn(event: Exclude<LinkEvent, { kind: "transit" }>): void {
    if (event.kind === "packet") {
      this.#handler.onPacket(event.packet);
      return;
    }
    this.#context.stats.rejectedPacketsByCode.add(event.error.code);
    if (event.kind === "broken") {
      // The good packets before it still get their answers.
      this.condemn("notEgts", describeForeignTraffic(event.unread) ?? describeError(event.error));
      this.#isBroken = true;
      this.#endedAtMs ??= this.#context.nowMs();
    } else {
      this.warn({ pid: event.frame.header.pid }, `refused a packet: ${describeError(event.error)}`);
    }
  }

  #answerInOrder(): void {
    this.#guard(() => {
      for (let receipt = this.receipts.takeNext(); receipt; receipt = this.receipts.takeNext())
        this.#answer(receipt);
    });
    this.#read();
  }

  #answerOvertakers(): void {
    const ready = this.receipts.takeOvertakers();
    if (!ready) return;
    for (const receipt of ready) this.#answer(receipt);
    this.#read();
  }

  #answer({ packet, statuses, isWithheld, afterAnswer }: Receipt): void {
    if (isWithheld)
      this.trace.problem(`left PID ${packet.header.pid} unanswered: its records are not stored`);
    if (isWithheld || this.isClosed) return;
    this.link.answer(packet, statuses);
    for (const status of statuses) this.#context.stats.recordsByStatus.add(status);
    afterAnswer?.();
  }

  #closeIfStalled(nowMs: number): void {
    const { idleTimeoutMs, slowReaderMs, patienceMs } = this.#context;
    if (this.wire.isBackedUp) this.#backedUpSinceMs ??= nowMs;
    if (nowMs - (this.#backedUpSinceMs ?? nowMs) > slowReaderMs) this.close("slowReader");
    else if (nowMs - (this.#endedAtMs ?? nowMs) > patienceMs) this.close("remote");
    else if (nowMs - this.#heardAtMs > idleTimeoutMs) this.close("idle");
  }

  /** A bug met on one connection must not end the others. */
  #guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.fail(error);
    }
  }

  fail(error: unknown): void {
    this.close("fault", error instanceof Error ? error.stack : String(error));
  }
}

export function describeError({ code, offset, message }: EgtsError): string {
  return `${resultCodeName(code)} at byte ${offset}: ${message}`;
}
