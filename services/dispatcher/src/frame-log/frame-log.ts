import { randomBytes } from "node:crypto";
import { type ConnectionFilter, MAX_WATCHES, passesFilter } from "@apnk/contracts";
import { type ConnectionState, type Disconnect, EntryKind, LogEntry } from "@apnk/contracts/v1";
import { Trace, type TraceHost } from "./trace.ts";
import { Watch } from "./watch.ts";

const MAX_UNSAVED_DISCONNECTS = 100_000;
/** In base 36, and of one width, so that ids sort in the order in which they were given. */
const COUNTER_DIGITS = 7;

/** A dispatcher's connections, who is watching them, and how they ended. */
export class FrameLog implements TraceHost {
  readonly watches = new Map<string, Watch>();
  readonly nowMs: () => number;
  readonly #idPrefix = randomBytes(3).toString("hex");
  readonly #traces = new Set<Trace>();
  readonly #unsaved: Disconnect[] = [];
  #opened = 0;

  constructor(nowMs: () => number) {
    this.nowMs = nowMs;
  }

  open(remoteAddress: string): Trace {
    const number = (++this.#opened).toString(36).padStart(COUNTER_DIGITS, "0");
    const trace = new Trace(`${this.#idPrefix}-${number}`, remoteAddress, this);
    this.#traces.add(trace);
    return trace;
  }

  onClosed(trace: Trace, disconnect: Disconnect): void {
    this.#traces.delete(trace);
    if (this.#unsaved.length < MAX_UNSAVED_DISCONNECTS) this.#unsaved.push(disconnect);
  }

  takeDisconnects(count: number): Disconnect[] {
    return this.#unsaved.splice(0, count);
  }

  /** Starts a watch, or keeps it alive. */
  watch(id: string, filter: ConnectionFilter, send: (entry: LogEntry) => void): void {
    const known = this.watches.get(id);
    if (known) {
      // Connections come to pass this filter by their age alone.
      if (filter.noLogin) this.#matchAll();
      known.renew();
    } else if (this.watches.size < MAX_WATCHES) {
      this.watches.set(id, new Watch(filter, send, this.nowMs));
      this.#matchAll();
    } else {
      const text = `a dispatcher already has ${MAX_WATCHES} watchers, and shows nothing to this one`;
      send(LogEntry.fromPartial({ time: new Date(), kind: EntryKind.ENTRY_KIND_PROBLEM, text }));
    }
  }

  unwatch(id: string): void {
    if (this.watches.delete(id)) this.#matchAll();
  }

  dropLapsedWatches(): void {
    for (const [id, watch] of this.watches) if (watch.hasLapsed) this.unwatch(id);
  }

  /** In order of id. */
  listConnections(filter: ConnectionFilter, afterId: string, limit: number): ConnectionState[] {
    const found: ConnectionState[] = [];
    for (const trace of this.#traces) {
      if (found.length >= limit) break;
      if (trace.id > afterId && passesFilter(trace, filter)) found.push(trace.state);
    }
    return found;
  }

  #matchAll(): void {
    for (const trace of this.#traces) trace.findWatches();
  }
}
