import { type Config, patienceMsOf } from "@apnk/config";
import { Events, isUnavailable } from "@apnk/contracts";
import {
  type Parcel,
  ParcelFate,
  type ParcelResult,
  type TerminalLink,
  TerminalServiceDefinition,
} from "@apnk/contracts/bus";
import type { Bus, Stoppable } from "./bus/bus.ts";

const LOCATE_TIMEOUT_MS = 2000;
const SEND_SLACK_MS = 5000;

/**
 * A service's way to the connected terminals, whichever dispatcher holds each. It asks the dispatchers
 * themselves rather than Redis, so it is never out of date and works while Redis is empty or away.
 */
export class Terminals implements Stoppable {
  readonly #bus: Bus;
  readonly #sendTimeoutMs: number;
  readonly #instances = new Set<string>();
  readonly #subscriptions: Stoppable[];

  constructor(bus: Bus, config: Config) {
    const note = ({ instance }: { instance: string }): void => void this.#instances.add(instance);
    this.#bus = bus;
    this.#sendTimeoutMs = patienceMsOf(config) + SEND_SLACK_MS;
    this.#subscriptions = [
      bus.subscribe(Events.dispatcherAlive, note),
      bus.subscribe(Events.unitsConnected, note),
    ];
    bus.publish(Events.dispatchersSought, {});
  }

  /** The link of each unit that has one; the latest login wins. */
  async locate(unitIds: readonly string[]): Promise<Map<string, TerminalLink>> {
    const asked = [...this.#instances].map((at) => this.#locateAt(at, [...new Set(unitIds)]));
    const oldestFirst = (await Promise.all(asked))
      .flat()
      .sort((one, other) => one.loggedInAtMs - other.loggedInAtMs);
    return new Map(oldestFirst.map((link) => [link.unitId, link]));
  }

  /** Gives the fate of each parcel, once all are known. */
  async send(parcels: readonly Parcel[]): Promise<ParcelResult[]> {
    const links = await this.locate(parcels.map(({ unitId }) => unitId));
    const results = new Map<Parcel, ParcelResult | undefined>();
    const instances = new Set([...links.values()].map(({ instance }) => instance));
    const sendings = [...instances].map(async (at) => {
      const own = parcels.filter(({ unitId }) => links.get(unitId)?.instance === at);
      const answered = await this.#sendAt(at, own);
      for (const [index, parcel] of own.entries()) results.set(parcel, answered[index]);
    });
    await Promise.all(sendings);
    return parcels.map(
      (parcel) => results.get(parcel) ?? { fate: ParcelFate.PARCEL_FATE_NOT_CONNECTED, code: 0 },
    );
  }

  async stop(): Promise<void> {
    for (const subscription of this.#subscriptions) await subscription.stop();
  }

  /** A dispatcher that does not answer is left out until it shows itself again. */
  async #locateAt(at: string, unitIds: string[]): Promise<TerminalLink[]> {
    try {
      const dispatcher = this.#bus.client(TerminalServiceDefinition, { at, timeoutMs: LOCATE_TIMEOUT_MS });
      return (await dispatcher.locate({ unitIds })).links;
    } catch (error) {
      if (!isUnavailable(error) || !this.#bus.connected) throw error;
      this.#instances.delete(at);
      return [];
    }
  }

  async #sendAt(at: string, parcels: Parcel[]): Promise<ParcelResult[]> {
    try {
      const dispatcher = this.#bus.client(TerminalServiceDefinition, { at, timeoutMs: this.#sendTimeoutMs });
      return (await dispatcher.send({ parcels })).results;
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      return parcels.map(() => ({ fate: ParcelFate.PARCEL_FATE_UNCONFIRMED, code: 0 }));
    }
  }
}
