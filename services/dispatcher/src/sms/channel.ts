import type { SmsConfig } from "@apnk/config";
import { isUnavailable } from "@apnk/contracts";
import { DirectoryServiceDefinition } from "@apnk/contracts/bus";
import { repeat, type ServiceContext, type Stoppable, stopInOrder, systemClock } from "@apnk/runtime";
import { readDelivery, type SmppFrame, SmppStatus, SmsError } from "@apnk/sms";
import { dialSocket } from "../adapters/dial.ts";
import type { Intake } from "../intake/intake.ts";
import { Handover } from "./inbound/handover.ts";
import { Reception } from "./inbound/reception.ts";
import { Binder } from "./smpp/binder.ts";
import type { SmppSession } from "./smpp/session.ts";
import { exposeSmsMetrics, SmsStats } from "./stats.ts";
import { openInBackground } from "./storage/open.ts";

const CHORE_PAUSE_MS = 1000;

/** The reserve channel of annex 6, section 7. Of a node's dispatchers, the one that has the lease is bound. */
export async function startSms(
  settings: SmsConfig,
  context: ServiceContext,
  intake: Intake,
): Promise<Stoppable> {
  const { config, bus, leases, monitor, log } = context;
  const clock = systemClock;
  const stopping = new AbortController();
  const stats = new SmsStats();
  const database = await openInBackground(context, stopping.signal);
  const directory = bus.client(DirectoryServiceDefinition);
  const handover = new Handover({ config, settings, directory, intake, stats, clock, log });
  const reception = new Reception({ settings, database, handover, stats, log });
  let binder: Binder | undefined;

  async function takeDelivery(frame: SmppFrame): Promise<number> {
    try {
      const delivery = readDelivery(frame);
      if (delivery.kind === "message") await reception.take(delivery);
      stats.deliveries.add("acknowledged");
      return SmppStatus.ESME_ROK;
    } catch (error) {
      const isLasting = error instanceof SmsError;
      stats.deliveries.add(isLasting ? "rejected" : "deferred");
      log.warn(
        { err: error },
        isLasting ? "rejected an SMS" : "could not store an SMS; the SMSC is to send it again",
      );
      return isLasting ? SmppStatus.ESME_RX_P_APPN : SmppStatus.ESME_RX_T_APPN;
    }
  }

  function onChange(session: SmppSession | undefined): void {
    stats.isBound = session !== undefined;
    if (session) stats.binds++;
  }

  function bind(): void {
    stats.isOwner = true;
    binder = new Binder({ settings, dial: dialSocket, clock, log, takeDelivery, onChange });
  }

  async function unbind(): Promise<void> {
    stats.isOwner = false;
    await binder?.stop();
  }

  /** An outage of PostgreSQL is reported by those that it holds up. */
  const chore = (name: string, work: () => Promise<void>): Stoppable =>
    repeat(name, CHORE_PAUSE_MS, log, async () => {
      if (!stats.isOwner) return;
      await work().catch((error: unknown) => {
        if (!isUnavailable(error)) throw error;
      });
    });

  exposeSmsMetrics(stats, monitor.metrics);
  const parts = [
    { stop: unbind },
    leases.contend("smpp", {
      onGained: () => stopping.signal.aborted || bind(),
      onLost: () => void unbind(),
    }),
    chore("hand over stored SMS", () => reception.retryHeld()),
    chore("drop expired parts of SMS", () => reception.dropExpiredParts()),
  ];
  return {
    stop: () => {
      stopping.abort();
      return stopInOrder(parts);
    },
  };
}
