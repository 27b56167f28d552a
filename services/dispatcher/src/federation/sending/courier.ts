import { Priority, type ProtocolVersion, ResultCode, type Route, readHeader } from "@apnk/egts";
import {
  type Answer,
  type Numbering,
  type Outcome,
  type OutgoingRecord,
  PriorityQueue,
  type ResendTimers,
  Sender,
  type Transmit,
  Window,
} from "@apnk/link";
import type { Neighbours } from "../links/neighbours.ts";
import type { PeerLink } from "../links/peer-link.ts";
import { isPathFailure, type Router } from "../routing/router.ts";
import { joinRecords, toOutcome } from "../siblings/consignments.ts";
import type { Holder, Siblings } from "../siblings/siblings.ts";

/** The round trip includes the destination's commit, hence the generous delay. */
const WINDOW = { leastBytes: 32 * 1024, mostBytes: 512 * 1024, queueingMs: 1000 };
/** Keeps the records in flight well short of a turn of the RN counter. */
const LEAST_BYTES_PER_RECORD = 64;

/** The records of one packet. */
export interface Consignment {
  priority: Priority;
  /** Asked for once the link, and so its version, is known. */
  records(version: ProtocolVersion): OutgoingRecord[];
  /** If it has not left by then, it is given back with EGTS_PC_IN_PROGRESS. */
  sendByMs: number;
  /** Set when another dispatcher has chosen the hop, because this one holds its link. */
  hop?: number;
  /** `isTurnedBack` says that the destination certainly does not have it. */
  done(outcome: Outcome, isTurnedBack?: boolean): void;
}

export interface CourierContext extends ResendTimers {
  ownAddress: number;
  ttl: number;
  nowMs(): number;
  router: Router;
  neighbours: Neighbours;
  siblings: Siblings;
}

/** Gets this node's own packets to one destination, and its answers back: the end-to-end half of annex 6, 2.3. */
export class Courier {
  readonly #destination: number;
  readonly #numbering: Numbering;
  readonly #context: CourierContext;
  readonly #queue = new PriorityQueue<Consignment>();
  readonly #window = new Window(WINDOW);
  readonly #senders = new Map<PeerLink, Sender>();
  #isPumping = false;

  /** `numbering` is for routed packets; a platform's follow its link's own. */
  constructor(destination: number, numbering: Numbering, context: CourierContext) {
    this.#destination = destination;
    this.#numbering = numbering;
    this.#context = context;
  }

  send(consignment: Consignment): void {
    this.#queue.push(consignment.priority, consignment);
    this.#pump();
  }

  awaits(pid: number): boolean {
    return [...this.#senders.values()].some((sender) => sender.awaits(pid));
  }

  /** An answer of the destination itself. */
  receive(answer: Answer): void {
    for (const sender of [...this.#senders.values()]) sender.receive(answer);
  }

  /** A failure that a node on the way reports. Only the neighbour that was given the packet can bring it. */
  receiveFailure(from: PeerLink, answer: Answer): void {
    this.#senders.get(from)?.receive({ response: answer.response, confirmations: [] });
  }

  tick(nowMs: number): void {
    for (const sender of [...this.#senders.values()]) sender.tick();
    if (this.#queue.size === 0) return;
    for (const late of this.#queue.extract(({ sendByMs }) => nowMs > sendByMs)) {
      late.done({ result: ResultCode.inProgress, statuses: [] }, true);
    }
  }

  onLinkDown(link: PeerLink): void {
    const sender = this.#senders.get(link);
    this.#senders.delete(link);
    sender?.abandon(ResultCode.routeClosed);
  }

  #pump(): void {
    if (this.#isPumping) return;
    this.#isPumping = true;
    try {
      while (this.#mayDispatch(this.#queue.peek())) this.#dispatch(this.#queue.shift() as Consignment);
    } finally {
      this.#isPumping = false;
    }
  }

  /** Alarms do not wait for the answers to a backlog, which may be stuck far away. */
  #mayDispatch(next: Consignment | undefined): boolean {
    if (!next) return false;
    const hasReserve = this.#window.inFlightBytes < WINDOW.mostBytes + WINDOW.leastBytes;
    return this.#window.isOpen || (next.priority === Priority.highest && hasReserve);
  }

  #dispatch(consignment: Consignment): void {
    const { router, neighbours, siblings } = this.#context;
    const choice =
      consignment.hop === undefined ? router.table.choose(this.#destination) : { hop: consignment.hop };
    if ("refusal" in choice) {
      consignment.done({ result: choice.refusal, statuses: [] }, true);
      return;
    }
    const link = neighbours.linkTo(choice.hop);
    const holder = link || consignment.hop !== undefined ? undefined : siblings.holderOf(choice.hop);
    if (link) this.#sendOver(link, consignment);
    else if (holder) this.#sendThrough(holder, choice.hop, consignment);
    else consignment.done({ result: ResultCode.routeClosed, statuses: [] }, true);
  }

  #sendOver(link: PeerLink, consignment: Consignment): void {
    const { ownAddress, ttl, nowMs } = this.#context;
    const { priority } = consignment;
    const { version } = link.connection.link;
    const records = consignment.records(version);
    const route = link.peer.kind === "node" ? { pra: ownAddress, rca: this.#destination, ttl } : undefined;
    const sentAtMs = nowMs();
    const onSettled = this.#track(consignment, records, (result) => this.#avoid(link, result, sentAtMs));
    let wasResent = false;
    const mayResend = (): boolean => {
      wasResent = true;
      return true;
    };
    this.#senderOver(link).send(
      { priority, route, records, mayResend },
      version,
      this.#transmitter(link, priority, route),
      (outcome) => {
        const isReported = outcome.result !== ResultCode.noAck && this.#senders.has(link);
        onSettled(outcome, isPathFailure(outcome.result) && isReported && !wasResent);
      },
    );
  }

  #sendThrough(holder: Holder, hop: number, consignment: Consignment): void {
    const destination = this.#destination;
    const { priority } = consignment;
    const { version } = holder;
    const records = consignment.records(version);
    const onSettled = this.#track(consignment, records, () =>
      this.#context.router.table.noteFailure(destination, hop),
    );
    const request = {
      destination,
      hop,
      priority,
      records: joinRecords(records, version),
      protocolVersion: version,
    };
    void holder.send(request).then((response) => onSettled(toOutcome(response)));
  }

  /** Counts a packet against the window, and gives what to call with its outcome. */
  #track(
    consignment: Consignment,
    records: OutgoingRecord[],
    onPathFailure: (result: number) => void,
  ): Consignment["done"] {
    const { nowMs } = this.#context;
    const bytes = records.reduce((sum, { data }) => sum + Math.max(data.length, LEAST_BYTES_PER_RECORD), 0);
    const sentAtMs = nowMs();
    this.#window.sent(bytes);
    return (outcome, isTurnedBack) => {
      if (outcome.result === ResultCode.ok) this.#window.answered(bytes, sentAtMs, nowMs());
      else this.#window.lost(bytes);
      if (isPathFailure(outcome.result)) onPathFailure(outcome.result);
      consignment.done(outcome, isTurnedBack);
      this.#pump();
    };
  }

  #senderOver(link: PeerLink): Sender {
    const numbering = link.peer.kind === "node" ? this.#numbering : link.connection.link.numbering;
    const sender = this.#senders.get(link) ?? new Sender(this.#context, numbering, this.#context.nowMs);
    this.#senders.set(link, sender);
    return sender;
  }

  #transmitter(link: PeerLink, priority: Priority, route: Route | undefined): Transmit {
    return (bytes, written) => {
      const header = readHeader(bytes);
      if (header && route)
        this.#context.router.noteDeparture({ header, bytes }, route, undefined, link.address);
      // A packet that is dropped is settled by `onLinkDown`.
      link.pacer.push({ priority, bytes, written, dropped: () => {} });
    };
  }

  /** A link to a node may be sound though its packets go unanswered: the fault can lie further on, or in storage. */
  #avoid(link: PeerLink, result: number, sentAtMs: number): void {
    if (link.connection.isClosed) return;
    const isDead =
      link.peer.kind === "platform" ||
      (link.address === this.#destination && link.pacer.heardAtMs <= sentAtMs);
    if (result === ResultCode.noAck && isDead) link.connection.close("unanswered");
    else this.#context.router.table.noteFailure(this.#destination, link.address);
  }
}
