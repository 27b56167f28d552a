// Ingest and feeds without PostgreSQL and the bus, for running whole federations in memory.
export type { Chunk, FeedPorts, FeedRecord, JournalQuery, Progress } from "./feeds/ports.ts";
export { type FeedRow, FeedRunner, type FeedStore } from "./feeds/runner.ts";
export { type Hash64, loadHash } from "./ingest/digest.ts";
export { type Row, readBatch } from "./ingest/rows.ts";
