import type { CommandData, ObjectHeader } from "@apnk/egts";
import type { Trouble } from "../connection/trouble.ts";
import type { StoredRecord } from "./memory.ts";

/** A record is recorded once, and leaves the memory once: confirmed, refused or overwritten. */
export type TerminalEvent =
  | { kind: "recorded" | "confirmed" | "overwritten"; record: StoredRecord }
  /** For good, since the fault is in the record itself. */
  | { kind: "refused"; record: StoredRecord; code: number }
  /** The server cannot take it now, so it stays in memory and is offered again. */
  | { kind: "postponed"; record: StoredRecord; code: number }
  | { kind: "commanded"; command: CommandData }
  /** A file has come whole. */
  | { kind: "loaded"; header: ObjectHeader; content: Uint8Array }
  | { kind: "loggedIn" }
  /** A connection, or an attempt at one, has ended; with no trouble if the terminal was told to leave. */
  | { kind: "disconnected"; trouble: Trouble | undefined };
