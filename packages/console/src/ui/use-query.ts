import { type Inputs, useEffect, useMemo, useState } from "preact/hooks";
import { asFailure, type Failure, UNREACHABLE } from "../api/failure.ts";
import { pause } from "../api/persist.ts";

const RETRY_MS = 3000;
const PASSING_FAILURES = [UNREACHABLE, "UNAVAILABLE"];

export interface Query<Data> {
  /** What was last loaded. It stays when a refresh fails. */
  data: Data | undefined;
  failure: Failure | undefined;
  reload(): void;
}

/** Loads anew when the inputs change, every `refreshMs` if that is given, and after a failure that may pass. */
export function useQuery<Data>(
  load: (signal: AbortSignal) => Promise<Data>,
  inputs: Inputs,
  refreshMs?: number,
): Query<Data> {
  const current = useMemo(() => load, inputs);
  const [state, setState] = useState<{ of?: typeof load; data?: Data; failure?: Failure }>({});
  const [reloads, setReloads] = useState(0);

  useEffect(() => {
    const ending = new AbortController();
    const { signal } = ending;

    async function attempt(): Promise<void> {
      let waitMs = refreshMs;
      try {
        const data = await current(signal);
        if (!signal.aborted) setState({ of: current, data });
      } catch (error) {
        if (signal.aborted) return;
        const failure = asFailure(error);
        setState(({ of, data }) => ({ of: current, data: of === current ? data : undefined, failure }));
        waitMs = PASSING_FAILURES.includes(failure.status) ? RETRY_MS : undefined;
      }
      if (waitMs === undefined) return;
      await pause(waitMs, signal);
      if (!signal.aborted) attempt();
    }

    attempt();
    return () => ending.abort();
  }, [current, refreshMs, reloads]);

  const { data, failure } = state.of === current ? state : { data: undefined, failure: undefined };
  return { data, failure, reload: () => setReloads((count) => count + 1) };
}
