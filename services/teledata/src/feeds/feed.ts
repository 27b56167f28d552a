import type { FeedPlan } from "@apnk/config";
import { Priority } from "@apnk/egts";
import { advanceBacklog, type Span, setBack } from "./cursor.ts";
import { Pipeline, type Shipment } from "./pipeline.ts";
import type { Chunk, FeedPorts, FeedRecord, Progress } from "./ports.ts";
import { ProgressSaver } from "./progress-saver.ts";
import { Selection } from "./selection.ts";
import { Shipper } from "./shipper.ts";
import { Tally } from "./tally.ts";

/** The live lane gives up what it owes to the backlog once it is this far behind. */
const STALE_MS = 10_000;
/** After an outage, this few are sent in their order; nothing would gain by overtaking them. */
const FEW_RECORDS = 100;
const AFTER_ERROR_MS = 1000;
/** On a slow link, waiting for the confirmation of the alarm before would double an alarm's delay. */
const ALARM_SHIPMENTS = 8;
/** One is read and packed while the destination stores the other. */
const BACKLOG_SHIPMENTS = 2;

/** What a feed is told of the world. */
export interface Circumstances {
  /** The journal's last id. */
  head: number;
  isPaused: boolean;
  hasResend: boolean;
  /** One process at a time runs a feed. The others only show it. */
  isOwned: boolean;
}

/**
 * Follows the journal for one destination. Alarms, live data, the backlog and resends each have a lane of
 * their own, at falling priorities, so that none waits for the ones after it.
 */
export class Feed {
  readonly plan: FeedPlan;
  readonly progress: Progress;
  readonly selection: Selection;
  circumstances: Circumstances;
  readonly #ports: FeedPorts;
  readonly #shipper: Shipper;
  readonly #saver: ProgressSaver;
  readonly #alarms = new Pipeline(ALARM_SHIPMENTS, (upTo) => {
    this.progress.cursor.alarms = upTo;
  });
  readonly #backlog = new Pipeline(BACKLOG_SHIPMENTS, (upTo) => advanceBacklog(this.progress.cursor, upTo));
  #sleepers: (() => void)[] = [];
  #changes = 0;
  #isStopped = false;
  #wasInterrupted = true;

  constructor(plan: FeedPlan, progress: Progress, circumstances: Circumstances, ports: FeedPorts) {
    this.plan = plan;
    this.progress = progress;
    this.selection = new Selection(plan, ports);
    this.circumstances = circumstances;
    this.#ports = ports;
    this.#saver = new ProgressSaver(plan.name, progress, ports);
    this.#shipper = new Shipper(plan, this.selection, ports, {
      isWanted: () => !this.#isStopped && !this.circumstances.isPaused,
      onDelivered: (count) => this.#noteDelivery(count),
      onFailure: (cause) => this.#noteFailure(cause),
    });
    if (!circumstances.isOwned) return;
    void this.#runLane(() => this.#sendAlarms());
    void this.#runLane(() => this.#sendLive());
    void this.#runLane(() => this.#sendBacklog());
    void this.#runLane(() => this.#sendResend());
  }

  get isFailing(): boolean {
    return this.progress.trouble?.isOver === false;
  }

  /** Call it often: it also saves progress. */
  update(change: Partial<Omit<Circumstances, "isOwned">>): void {
    const before = this.circumstances;
    const { head, isPaused, hasResend } = { ...before, ...change };
    this.circumstances = { head: Math.max(head, before.head), isPaused, hasResend, isOwned: before.isOwned };
    this.#wasInterrupted ||= isPaused;
    this.#saver.saveIfDue();
    if (head > before.head || isPaused !== before.isPaused || hasResend) this.#wake();
  }

  /** Does not wait for the destination: what it has not yet confirmed stays owed. */
  stop(): Promise<void> {
    this.#isStopped = true;
    this.#wake();
    return this.#saver.flush();
  }

  read({ after, upTo }: Span, alarms: boolean): Promise<Chunk> {
    const home = this.plan.kind === "home" ? this.plan.to : undefined;
    return this.#ports.readJournal({ after, upTo, alarms, home });
  }

  /** A step says whether it may have more to do. The lane of one `shipment` ends once that is done. */
  async #runLane(step: () => Promise<boolean>, shipment?: Shipment): Promise<void> {
    while (!this.#isStopped && !shipment?.isDone) {
      const changes = this.#changes;
      try {
        const hasMore = !this.circumstances.isPaused && (await step());
        if (!hasMore && changes === this.#changes)
          await new Promise<void>((wake) => this.#sleepers.push(wake));
      } catch (error) {
        this.#noteFailure(error instanceof Error ? error.message : String(error));
        await new Promise<void>((resolve) => this.#ports.clock.after(AFTER_ERROR_MS, resolve));
      }
    }
  }

  async #sendAlarms(): Promise<boolean> {
    const after = this.#alarms.last?.upTo ?? this.progress.cursor.alarms;
    const { head } = this.circumstances;
    if (after >= head || this.#alarms.isFull) return false;
    const chunk = await this.read({ after, upTo: head }, true);
    const { last } = this.#alarms;
    if (last && chunk.records.length === 0) last.upTo = chunk.upTo;
    else this.#startShipment(this.#alarms, chunk, Priority.highest);
    return true;
  }

  async #sendLive(): Promise<boolean> {
    const { cursor } = this.progress;
    const { head } = this.circumstances;
    if (cursor.live >= head) return false;
    const chunk = await this.read({ after: cursor.live, upTo: head }, false);
    const isBacklog = this.#isBacklog(chunk, head);
    this.#wasInterrupted = false;
    if (isBacklog) {
      setBack(cursor, head);
      this.#wake();
      return true;
    }
    return this.#ship(chunk.records, Priority.medium, (count) => {
      cursor.live = chunk.upTo;
      count();
    });
  }

  #isBacklog({ records, upTo }: Chunk, head: number): boolean {
    const isMany = upTo < head || records.length > FEW_RECORDS;
    const isStale = this.#ports.dateMs() - (records[0]?.receivedAtMs ?? Number.POSITIVE_INFINITY) > STALE_MS;
    return isMany && (this.#wasInterrupted || isStale);
  }

  async #sendBacklog(): Promise<boolean> {
    const started = this.#backlog.last?.upTo ?? 0;
    const span = this.progress.cursor.backlog.find(({ upTo }) => upTo > started);
    if (!span || this.#backlog.isFull) return false;
    const chunk = await this.read({ after: Math.max(span.after, started), upTo: span.upTo }, false);
    this.#startShipment(this.#backlog, chunk, Priority.low);
    return true;
  }

  async #sendResend(): Promise<boolean> {
    const chunk = this.circumstances.hasResend ? await this.#ports.readResend(this.plan.name) : undefined;
    if (!chunk) return false;
    const delivered = await this.#shipper.ship(chunk.records, Priority.low, {
      isCancelled: chunk.isCancelled,
    });
    if (delivered !== undefined && !this.#isStopped) await chunk.commit(delivered);
    return true;
  }

  #startShipment(pipeline: Pipeline, { records, upTo }: Chunk, priority: Priority): void {
    const shipment = pipeline.start(upTo);
    const finish = (count: () => void): void => {
      pipeline.finish(shipment, count);
      this.#wake();
    };
    void this.#runLane(() => this.#ship(records, priority, finish), shipment);
  }

  /** `advance` calls `count` as the cursor passes the records, so that no restart has them counted twice. */
  async #ship(
    records: FeedRecord[],
    priority: Priority,
    advance: (count: () => void) => void,
  ): Promise<boolean> {
    const tally = new Tally();
    const delivered = await this.#shipper.ship(records, priority, { tally });
    if (delivered === undefined || this.#isStopped) return false;
    advance(() => this.#saver.tally.addLines(tally.take()));
    this.#saver.changed({ hasSent: delivered > 0 });
    return true;
  }

  #noteDelivery(count: number): void {
    if (this.#isStopped) return;
    if (this.isFailing) this.#ports.log.info({ feed: this.plan.name }, "the feed is delivering again");
    if (this.progress.trouble) this.progress.trouble.isOver = true;
    this.progress.delivered += count;
    this.#saver.changed({ hasSent: false });
  }

  #noteFailure(cause: string): void {
    if (this.#isStopped) return;
    if (!this.isFailing)
      this.#ports.log.warn({ feed: this.plan.name, cause }, "the feed cannot deliver; it keeps trying");
    this.progress.trouble = { cause, atMs: this.#ports.dateMs(), isOver: false };
    this.#saver.changed({ hasSent: false });
    this.#wasInterrupted = true;
  }

  #wake(): void {
    this.#changes++;
    const sleepers = this.#sleepers;
    this.#sleepers = [];
    for (const wake of sleepers) wake();
  }
}
