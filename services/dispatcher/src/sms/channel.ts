import type { SmsConfig } from "@apnk/config";
import { isUnavailable } from "@apnk/contracts";
import {
  DirectoryServiceDefinition,
  SmsReceiptServiceDefinition,
  SmsServiceDefinition,
} from "@apnk/contracts/bus";
import { repeat, type ServiceContext, type Stoppable, stopInOrder, systemClock } from "@apnk/runtime";
import { dialSocket } from "../adapters/dial.ts";
import type { Intake } from "../intake/intake.ts";
import { answerDelivery, type DeliveryDependencies } from "./inbound/deliveries.ts";
import { Handover } from "./inbound/handover.ts";
import { Reception } from "./inbound/reception.ts";
import { takeReceipt } from "./outbound/receipts.ts";
import { Sending } from "./outbound/sending.ts";
import { Binder } from "./smpp/binder.ts";
import type { SmppSession } from "./smpp/session.ts";
import { Submitter } from "./smpp/submitter.ts";
import { exposeSmsMetrics, SmsStats } from "./stats.ts";
import { openInBackground } from "./storage/open.ts";
import { forgetOldSubmissions } from "./storage/submissions.ts";

const CHORE_PAUSE_MS = 1000;
const UPKEEP_PAUSE_MS = 600_000;
/** The SMSC is waiting for its answer meanwhile. */
const SERVICE_TIMEOUT_MS = 5000;

/** The reserve channel of annex 6, section 7. Of a node's dispatchers, the one that has the lease is bound. */
export async function startSms(
  settings: SmsConfig,
  context: ServiceContext,
  intake: Intake,
): Promise<Stoppable> {
  const { config, bus, leases, monitor, log } = context;
  const stopping = new AbortController();
  const stats = new SmsStats();
  const database = await openInBackground(context, stopping.signal);
  const directory = bus.client(DirectoryServiceDefinition, { timeoutMs: SERVICE_TIMEOUT_MS });
  const commands = bus.client(SmsReceiptServiceDefinition, { timeoutMs: SERVICE_TIMEOUT_MS });
  const shared = { settings, database, directory, stats, clock: systemClock, log };
  let submitter: Submitter | undefined;
  let ownership: Stoppable[] = [];

  const reception = new Reception({ ...shared, handover: new Handover({ ...shared, config, intake }) });
  const sending = new Sending({ ...shared, submitter: () => submitter });
  const deliveries: DeliveryDependencies = {
    ...shared,
    takeMessage: (message) => reception.take(message),
    takeReceipt: (receipt) => takeReceipt({ ...shared, sending, commands }, receipt),
  };

  function onChange(session: SmppSession | undefined): void {
    submitter = session && new Submitter(session, settings, systemClock);
    stats.isBound = session !== undefined;
    if (session) stats.binds++;
  }

  /** An outage of PostgreSQL is reported by those that it holds up. */
  function chore(name: string, pauseMs: number, work: () => Promise<void>): Stoppable {
    return repeat(name, pauseMs, log, () =>
      work().catch((error: unknown) => (isUnavailable(error) ? undefined : Promise.reject(error))),
    );
  }

  function takeOver(): void {
    if (stopping.signal.aborted) return;
    stats.isOwner = true;
    ownership = [
      new Binder({
        ...shared,
        dial: dialSocket,
        onChange,
        takeDelivery: (frame) => answerDelivery(deliveries, frame),
      }),
      bus.serve(SmsServiceDefinition, {
        submit: async ({ parcels }) => ({ reports: await sending.submit(parcels) }),
      }),
      chore("hand over stored SMS", CHORE_PAUSE_MS, () => reception.retryHeld()),
      chore("drop expired parts of SMS", CHORE_PAUSE_MS, () => reception.dropExpiredParts()),
      chore("forget old SMS", UPKEEP_PAUSE_MS, () => forgetOldSubmissions(database())),
    ];
  }

  function giveWay(): Promise<void> {
    stats.isOwner = false;
    return stopInOrder(ownership.splice(0));
  }

  exposeSmsMetrics(stats, monitor.metrics);
  const lease = leases.contend("smpp", { onGained: takeOver, onLost: () => void giveWay() });
  return {
    stop: async () => {
      stopping.abort();
      await giveWay();
      await lease.stop();
    },
  };
}
