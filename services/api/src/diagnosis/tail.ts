import { randomUUID } from "node:crypto";
import {
  type Caller,
  type ConnectionFilter,
  Events,
  invalid,
  isScoped,
  MAX_WATCHES,
  ServiceError,
  WATCH_RENEWAL_MS,
} from "@apnk/contracts";
import type { LogEntry } from "@apnk/contracts/v1";
import type { Backend, Stream } from "../methods/method.ts";
import { Backlog } from "./backlog.ts";
import { noSuchUnit, readFilter } from "./filter.ts";

/** The frame logs that this process is streaming. */
export class Tails {
  readonly #backend: Backend;
  #count = 0;

  constructor(backend: Backend) {
    this.#backend = backend;
  }

  async *follow(request: ConnectionFilter, caller: Caller, signal: AbortSignal): Stream<LogEntry> {
    const filter = await readFilter(request, caller, this.#backend);
    this.#checkRoomFor(filter, caller);
    const backlog = new Backlog();
    const stop = this.#watch(filter, backlog);
    // A reader that has stopped reading never resumes this generator.
    signal.addEventListener("abort", stop, { once: true });
    try {
      await this.#backend.flush();
      yield undefined;
      for (;;) {
        const entries = await backlog.takeAll(signal);
        // The unit may have moved to another group since.
        const visible = await this.#backend.directory.visibleTo(caller, [filter.unitId]);
        if (visible.length === 0) throw noSuchUnit(request.unitId);
        yield* entries;
      }
    } finally {
      signal.removeEventListener("abort", stop);
      stop();
    }
  }

  #checkRoomFor({ unitId, connectionId, address, peer, noLogin }: ConnectionFilter, caller: Caller): void {
    if (unitId === "" && isScoped(caller)) {
      throw new ServiceError(
        "PERMISSION_DENIED",
        "a token that is limited to groups must name a unit to watch",
      );
    }
    if (!(unitId || connectionId || address || noLogin) && peer === undefined) {
      throw invalid("give a unitId, connectionId, address, peer or noLogin to watch");
    }
    if (this.#count >= MAX_WATCHES) {
      throw new ServiceError("UNAVAILABLE", `${MAX_WATCHES} frame logs are open, which is the most`);
    }
  }

  /** Gives the way to stop, which may be called more than once. */
  #watch(filter: ConnectionFilter, backlog: Backlog): () => void {
    const { subscribe, publish } = this.#backend;
    const watchId = randomUUID();
    const subscription = subscribe(Events.entryLogged, (event) => {
      if (event.watchId === watchId && event.entry) backlog.add(event.entry);
    });
    const renew = (): void => publish(Events.watchRenewed, { watchId, filter });
    const renewal = setInterval(renew, WATCH_RENEWAL_MS);
    let isStopped = false;
    this.#count++;
    renew();
    return () => {
      if (isStopped) return;
      isStopped = true;
      this.#count--;
      clearInterval(renewal);
      publish(Events.watchEnded, { watchId });
      void subscription.stop();
    };
  }
}
