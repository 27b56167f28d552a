import type { EcallConfig } from "@apnk/config";
import { Arrival } from "@apnk/contracts/bus";
import { Service } from "@apnk/egts";
import type { ReceivedPacket } from "@apnk/link";
import type { Clock } from "@apnk/runtime";
import { isCallRecord } from "../connection/calls.ts";
import type { Gateways } from "../services/gateways.ts";
import type { LoginMessage } from "./message.ts";

const LOOK_MS = 250;
/** After an outage of both, auth has this long to answer once ecall does. */
const HEAD_START_MS = 500;
const PROBE_BYTES = 100;

/** A terminal that is not admitted, and keeps its connection for a while only to make an emergency call. */
export interface Guest {
  /** It was told that it is in. */
  isWelcomed: boolean;
  stayMs: number;
}

export interface CallDoorDependencies {
  gateways: Gateways;
  settings: EcallConfig["unverified"];
  clock: Clock;
  isEcallRunning(): boolean;
}

/** Decides which terminals may make an emergency call without being admitted. */
export class CallDoor {
  readonly #dependencies: CallDoorDependencies;

  constructor(dependencies: CallDoorDependencies) {
    this.#dependencies = dependencies;
  }

  /** A terminal that follows the standard sends nothing until it is told EGTS_PC_OK, so these are told it. */
  get welcomed(): Guest {
    return { isWelcomed: true, stayMs: this.#dependencies.settings.staySeconds * 1000 };
  }

  /** Whether a login shows that the terminal may be about to call. */
  isAsking({ services }: LoginMessage, { records }: ReceivedPacket): boolean {
    const namesCalls =
      services.some(({ service }) => service === Service.ecall) || records.some(isCallRecord);
    return namesCalls || this.#dependencies.settings.welcome === "all";
  }

  /** For a terminal that is refused. Nothing when this node takes no calls. */
  guestFor(isAsking: boolean): Guest | undefined {
    const { settings, isEcallRunning } = this.#dependencies;
    if (!isEcallRunning()) return undefined;
    return isAsking ? this.welcomed : { isWelcomed: false, stayMs: settings.graceSeconds * 1000 };
  }

  /**
   * Calls back if a login stays undecided while calls can be taken: soon for a terminal that is asking, and for any
   * other once auth is known to be away.
   */
  whenOverdue(isAsking: boolean, isUndecided: () => boolean, action: () => void): void {
    const { gateways, clock, isEcallRunning } = this.#dependencies;
    clock.after(LOOK_MS, async () => {
      if (!isUndecided()) return;
      const isAuthAway = gateways.logIn.isFailing || gateways.logInWithPassword.isFailing;
      if (!isEcallRunning() || !(isAsking || isAuthAway))
        return this.whenOverdue(isAsking, isUndecided, action);
      // When PostgreSQL is what is away, this waits as long as auth does.
      const isProbed = await gateways.inboxes.ecall.ask(Arrival.fromPartial({}), PROBE_BYTES, isUndecided);
      if (isProbed) clock.after(HEAD_START_MS, () => isUndecided() && action());
    });
  }
}
