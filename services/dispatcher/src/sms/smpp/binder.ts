import { formatEndpoint, type SmsConfig } from "@apnk/config";
import type { Log } from "@apnk/runtime";
import { SmppCommand, SmppStatus, smppStatusName, writeBind } from "@apnk/sms";
import type { Dial } from "../../federation/links/dialler.ts";
import { type SessionDependencies, SmppSession } from "./session.ts";

export interface BinderDependencies extends SessionDependencies {
  settings: SmsConfig;
  dial: Dial<SmsConfig>;
  log: Log;
  /** Called with each new bind, and with nothing when it has ended or is being stopped. */
  onChange(session: SmppSession | undefined): void;
}

/** Keeps a transceiver bind to the SMSC from when it is made until it is stopped. */
export class Binder {
  readonly #dependencies: BinderDependencies;
  readonly #log: Log;
  #session: SmppSession | undefined;
  #isStopped = false;
  #cancelRetry: (() => void) | undefined;
  #lastFailure: string | undefined;

  constructor(dependencies: BinderDependencies) {
    this.#dependencies = dependencies;
    this.#log = dependencies.log.child({ smsc: formatEndpoint(dependencies.settings.connect) });
    void this.#attempt();
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#cancelRetry?.();
    // The unbind may end only after a successor has bound.
    this.#dependencies.onChange(undefined);
    await this.#session?.unbind();
  }

  async #attempt(): Promise<void> {
    const { clock, settings } = this.#dependencies;
    const failure = await this.#bindUntilLost().catch((error: Error) => `cannot connect: ${error.message}`);
    if (this.#isStopped) return;
    this.#log[failure === this.#lastFailure ? "debug" : "warn"](
      `no bind to the SMSC: ${failure}; trying again`,
    );
    this.#lastFailure = failure;
    this.#cancelRetry = clock.after(settings.reconnectSeconds * 1000, () => void this.#attempt());
  }

  /** Gives the cause. */
  async #bindUntilLost(): Promise<string> {
    const { settings, onChange } = this.#dependencies;
    const session = await this.#connect();
    if (!session) return "stopped";

    const response = await session.request(SmppCommand.bindTransceiver, writeBind(settings));
    if (!response || this.#isStopped) return session.closed;
    if (response.status !== SmppStatus.ESME_ROK) {
      const refusal = `it refused with ${smppStatusName(response.status)}`;
      session.close(refusal);
      return refusal;
    }

    this.#log.info("bound to the SMSC");
    this.#lastFailure = undefined;
    session.keepAlive();
    onChange(session);
    const cause = await session.closed;
    if (!this.#isStopped) onChange(undefined);
    return cause;
  }

  async #connect(): Promise<SmppSession | undefined> {
    const { dial, settings } = this.#dependencies;
    await dial(settings, (wire) => {
      this.#session = this.#isStopped ? undefined : new SmppSession(wire, this.#dependencies);
      return this.#session;
    });
    return this.#session;
  }
}
