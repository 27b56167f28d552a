import { useRef, useState } from "preact/hooks";
import { asFailure, type Failure } from "../api/failure.ts";

export interface Action {
  isBusy: boolean;
  failure: Failure | undefined;
  /** Does nothing while the last run is under way, so that a double click acts once. */
  run(work: () => Promise<unknown>): Promise<void>;
}

export function useAction(): Action {
  const isRunning = useRef(false);
  const [state, setState] = useState<{ isBusy: boolean; failure?: Failure }>({ isBusy: false });

  async function run(work: () => Promise<unknown>): Promise<void> {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    const failure = await Promise.resolve()
      .then(work)
      .then(() => undefined, asFailure);
    isRunning.current = false;
    setState({ isBusy: false, failure });
  }

  return { isBusy: state.isBusy, failure: state.failure, run };
}
