import { isDeepStrictEqual } from "node:util";
import { type Config, type FeedPlan, findPath, planFeeds, planHomeFeed } from "@apnk/config";
import { Feed } from "./feed.ts";
import type { FeedPorts, Progress } from "./ports.ts";

/** How often leases are renewed, and pauses and resends that another process was asked for are noticed. */
const REFRESH_MS = 1000;

/** A feed's durable state. It outlives the feed's removal from the config, and resumes if the feed comes back. */
export interface FeedRow {
  name: string;
  /** Set for a home feed. */
  home: number | null;
  /** By this process. */
  isOwned: boolean;
  isPaused: boolean;
  hasResend: boolean;
  progress: Progress;
}

export interface FeedStore {
  /** Feeds that are new start at the journal's head. */
  create(feeds: { name: string; home: number | null }[]): Promise<void>;
  /** Takes or renews the lease of each named feed that no other process has, and lists all feeds. */
  claim(names: string[]): Promise<FeedRow[]>;
  release(): Promise<void>;
  head(): Promise<number>;
}

/** Runs the feeds that the config and the visitors' homes call for. */
export class FeedRunner {
  readonly feeds = new Map<string, Feed>();
  readonly #store: FeedStore;
  readonly #ports: FeedPorts;
  #config: Config;
  readonly #created = new Set<string>();
  readonly #homes = new Set<number>();
  readonly #overflow = new Set<number>();
  #refreshedAtMs = Number.NEGATIVE_INFINITY;
  #turn: Promise<void> = Promise.resolve();
  #isStopped = false;

  constructor(config: Config, store: FeedStore, ports: FeedPorts) {
    this.#config = config;
    this.#store = store;
    this.#ports = ports;
  }

  reconfigure(config: Config): void {
    this.#config = config;
    this.#refreshedAtMs = Number.NEGATIVE_INFINITY;
  }

  /** Call before storing records, so that every feed that will owe them has a cursor from before them. */
  async prepare(homes: Iterable<number>): Promise<void> {
    const wanted = [...planFeeds(this.#config), ...this.#admitHomes(homes)];
    const missing = wanted.filter(({ name }) => !this.#created.has(name));
    if (missing.length === 0) return;
    await this.#store.create(
      missing.map(({ name, kind, to }) => ({ name, home: kind === "home" ? to : null })),
    );
    for (const { name } of missing) this.#created.add(name);
    this.#refreshedAtMs = Number.NEGATIVE_INFINITY;
  }

  /** Call often: how often is how soon a new record is sent. */
  async poll(): Promise<void> {
    if (this.#ports.clock.nowMs() - this.#refreshedAtMs >= REFRESH_MS) return this.refresh();
    if (this.feeds.size === 0) return;
    const head = await this.#store.head();
    for (const feed of this.feeds.values()) feed.update({ head });
  }

  /** Starts, stops and updates feeds to match the config and the store. */
  refresh(): Promise<void> {
    const refreshed = this.#turn.then(() => this.#refresh());
    this.#turn = refreshed.catch(() => {});
    return refreshed;
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#turn;
    await Promise.all([...this.feeds.values()].map((feed) => feed.stop()));
    if (this.feeds.size > 0) await this.#store.release();
  }

  async #refresh(): Promise<void> {
    if (this.#isStopped) return;
    await this.prepare([]);
    this.#refreshedAtMs = this.#ports.clock.nowMs();
    await this.#stopOutdated();
    const rows = await this.#store.claim([...this.#plans().keys()]);
    const head = await this.#store.head();
    for (const { home } of rows) if (home !== null) this.#homes.add(home);

    const plans = this.#plans();
    for (const row of rows) {
      const plan = plans.get(row.name);
      if (plan) this.#follow(plan, row, head);
    }
  }

  /** A feed that is not this process's own is made afresh each time, from what its owner has saved. */
  #follow(plan: FeedPlan, { progress, isPaused, hasResend, isOwned }: FeedRow, head: number): void {
    const feed = this.feeds.get(plan.name);
    if (isOwned && feed?.circumstances.isOwned) {
      feed.update({ head, isPaused, hasResend });
      return;
    }
    void feed?.stop();
    this.feeds.set(plan.name, new Feed(plan, progress, { head, isPaused, hasResend, isOwned }, this.#ports));
  }

  async #stopOutdated(): Promise<void> {
    const plans = this.#plans();
    for (const [name, feed] of this.feeds) {
      if (isDeepStrictEqual(plans.get(name), feed.plan)) continue;
      this.feeds.delete(name);
      await feed.stop();
    }
  }

  #plans(): Map<string, FeedPlan> {
    const homeFeeds = [...this.#homes].flatMap((home) => planHomeFeed(this.#config, home) ?? []);
    return new Map([...planFeeds(this.#config), ...homeFeeds].map((plan) => [plan.name, plan]));
  }

  /** A terminal can name any home, and a default route reaches them all; so those are limited in number. */
  #admitHomes(homes: Iterable<number>): FeedPlan[] {
    return [...homes].flatMap((home) => {
      const plan = planHomeFeed(this.#config, home);
      if (!plan) return [];
      const isNamed = findPath(this.#config, home).by !== "default";
      if (isNamed || this.#homes.has(home) || this.#homes.size < this.#config.limits.homeFeeds) {
        this.#homes.add(home);
        return [plan];
      }
      if (!this.#overflow.has(home))
        this.#ports.log.error({ home }, "records are not fed home: limits.homeFeeds is reached");
      this.#overflow.add(home);
      return [];
    });
  }
}
