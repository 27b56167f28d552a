import type { DirectoryEntry, ForwardRequest, ForwardResponse } from "@apnk/contracts/bus";
import type { ProtocolVersion } from "@apnk/egts";
import type { Clock, Log } from "@apnk/runtime";
import type { Cursor, Span } from "./cursor.ts";
import type { TallyLine } from "./tally.ts";

/** A stored record, with what a feed chooses by. */
export interface FeedRecord {
  unitId: string;
  /** Unix seconds. */
  time: number;
  receivedAtMs: number;
  version: ProtocolVersion;
  cameFrom: number | null;
  /** Set for a visitor's. */
  home: number | null;
  bytes: Uint8Array;
}

export interface JournalQuery extends Span {
  /** Alarms alone, or everything but them. */
  alarms: boolean;
  /** A hint that only this home's visitors matter. */
  home: number | undefined;
}

/** The first part of a span. */
export interface Chunk {
  records: FeedRecord[];
  upTo: number;
}

/** The next part of a period that is being sent again. */
export interface ResendChunk {
  records: FeedRecord[];
  isCancelled(): Promise<boolean>;
  commit(delivered: number): Promise<void>;
}

/** A feed's last failure. */
export interface Trouble {
  cause: string;
  atMs: number;
  /** Something has been delivered since. */
  isOver: boolean;
}

export interface Progress {
  trouble?: Trouble | undefined;
  cursor: Cursor;
  delivered: number;
}

export interface RefusedRecord {
  record: FeedRecord;
  code: number;
}

/** All that a feed needs from outside. */
export interface FeedPorts {
  ownAddress: number;
  readJournal(query: JournalQuery): Promise<Chunk>;
  readResend(feed: string): Promise<ResendChunk | undefined>;
  /** The tally is that of the records passed since the last save, and is saved with the cursor or not at all. */
  saveProgress(feed: string, progress: Progress, tally: TallyLine[]): Promise<void>;
  setAside(feed: string, refused: RefusedRecord[]): Promise<void>;
  lookUp(unitIds: string[]): Promise<ReadonlyMap<string, DirectoryEntry>>;
  forward(request: ForwardRequest): Promise<ForwardResponse>;
  maxRequestBytes(): number;
  /** The time of day, to compare with times of receipt. */
  dateMs(): number;
  clock: Clock;
  log: Log;
}
