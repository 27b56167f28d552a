// Teledata's parts on a real PostgreSQL, with a clock that a test sets.
import { THE_NODE } from "@apnk/contracts";
import { openDatabase } from "@apnk/runtime";
import { startServers, type TestServers, wire } from "@apnk/testkit";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { loadHash } from "../../services/teledata/src/ingest/digest.ts";
import { readBatch } from "../../services/teledata/src/ingest/rows.ts";
import { packStep } from "../../services/teledata/src/packing/packer.ts";
import { pointReader } from "../../services/teledata/src/query/journal-points.ts";
import { teledataService } from "../../services/teledata/src/query/service.ts";
import { feedStore } from "../../services/teledata/src/storage/feeds.ts";
import { ensurePartitions, sealOldestDay } from "../../services/teledata/src/storage/partitions.ts";
import { schema } from "../../services/teledata/src/storage/schema.ts";
import { storeRows } from "../../services/teledata/src/storage/store.ts";
import { Summary } from "../../services/teledata/src/summary/summary.ts";

export const HOUR = 3600;
export const DAY = 86_400;
/** The tests count seconds from this midnight. */
export const ORIGIN = Date.parse("2031-01-30T00:00:00Z") / 1000;
export const hash = await loadHash();

export const OWNER = { name: "a process", isFit: () => true };
const EVERY_UNIT = { list: async () => undefined, filter: async (rows) => rows };

export const dateAt = (second) => new Date((ORIGIN + second) * 1000);
export const secondOf = ({ time }) => time.getTime() / 1000 - ORIGIN;
export const fix = (second, details = {}) => wire.position({ time: ORIGIN + second, ...details });

/** Gives a function that opens a new, empty archive. */
export function sharePostgres() {
  let servers: TestServers;
  beforeAll(async () => {
    servers = await startServers(["postgres"]);
  });
  afterAll(() => servers.stop());

  return async () => {
    const logged = [];
    const note = (level) => (fields, message) => logged.push({ level, ...fields, message });
    const log = { debug() {}, info() {}, warn: note("warn"), error: note("error") };
    const database = await openDatabase(
      await servers.createDatabase(),
      schema,
      log,
      new AbortController().signal,
    );
    onTestFinished(() => database.close());
    return new Scene(database, log, logged);
  };
}

class Scene {
  second = 0;
  settings = { retentionDays: 366, journalHours: 72, removedFeedDays: 7 };
  nowMs = () => (ORIGIN + this.second) * 1000;

  constructor(database, log, logged) {
    Object.assign(this, { database, log, logged, hash });
    const pointsOf = pointReader(hash, 600);
    this.summary = new Summary(database, pointsOf);
    this.service = teledataService({ ...this, archive: this, units: EVERY_UNIT, pointsOf });
  }

  /** Moves the clock, and makes the partitions for that time. */
  async at(second) {
    this.second = second;
    await ensurePartitions(this.database, this.nowMs(), 1);
  }

  /** Gives how many of the records were new. */
  store(unitId, contents, { database = this.database, ...fields } = {}) {
    const records = Buffer.concat(contents.map((content, rn) => wire.record({ rn, ...fields }, content)));
    const delivery = { unitId: String(unitId), records, protocolVersion: 1, packetTime: 0, ...fields };
    const { rows } = readBatch([delivery], { time: ORIGIN + this.second, clockToleranceSeconds: 600, hash });
    return storeRows(database, rows, new Date(this.nowMs()), hash);
  }

  /** Takes a step in packing the days before today. Says if there was one. */
  async packStep() {
    const today = Math.floor((ORIGIN + this.second) / DAY);
    return (await packStep(this.database, hash)) || sealOldestDay(this.database, today);
  }

  async pack() {
    while (await this.packStep());
  }

  /** Makes the feed "ackn" if need be, and gives its progress. */
  async claimFeed() {
    const store = feedStore(this.database, OWNER);
    await store.create([{ name: "ackn", home: null }]);
    return (await store.claim(["ackn"]))[0].progress;
  }

  /** The database, with transactions that commit only once `rival` has begun and waits for one of their locks. */
  pausedBeforeCommit(rival) {
    return {
      query: (...args) => this.database.query(...args),
      transaction: (work) =>
        this.database.transaction(async (transaction) => {
          await work(transaction);
          rival();
          await expect.poll(() => this.count("pg_locks WHERE NOT granted")).toBe(1);
        }),
    };
  }

  call(method, fields = {}) {
    const request = { unitIds: [], groups: [], polygon: [], pageSize: 0, pageToken: "", ...fields };
    return this.service[method](request, THE_NODE);
  }

  /** The items of every page. */
  async list(method, fields = {}) {
    const items = [];
    for (let pageToken: string; pageToken !== ""; ) {
      const page = await this.call(method, { ...fields, pageToken: pageToken ?? "" });
      items.push(...(page.positions ?? page.readings ?? page.states));
      pageToken = page.nextPageToken;
    }
    return items;
  }

  async track(unitId) {
    return (await this.list("listPositions", { unitId: String(unitId) })).map(secondOf);
  }

  async count(table) {
    return (await this.database.query(`SELECT count(*)::integer FROM ${table}`))[0].count;
  }
}
