import { useEffect, useState } from "preact/hooks";
import type { Failure } from "../api/failure.ts";

/** Data that is kept up to date for as long as the operator is signed in, whichever page is open. */
export class Store {
  isLoaded = false;
  /** Why it is not up to date now. */
  failure: Failure | undefined;
  /** Rises with each change. */
  version = 0;
  readonly #listeners = new Set<() => void>();

  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  announce(): void {
    this.version += 1;
    for (const listener of this.#listeners) listener();
  }

  /** The outcome of the latest attempt to bring it up to date. */
  report(failure?: Failure): void {
    this.failure = failure;
    this.isLoaded ||= !failure;
    this.announce();
  }
}

/** Draws the component again whenever the store changes. */
export function useStore<Kind extends Store>(store: Kind): Kind {
  const [, setVersion] = useState(store.version);
  useEffect(() => {
    setVersion(store.version);
    return store.subscribe(() => setVersion(store.version));
  }, [store]);
  return store;
}
