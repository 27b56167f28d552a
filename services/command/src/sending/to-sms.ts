import { isUnavailable, type Methods } from "@apnk/contracts";
import { SmsFate, type SmsParcel, type SmsReport, type SmsServiceDefinition } from "@apnk/contracts/bus";
import { NotServed } from "@apnk/runtime";
import { type Entry, isMeantForSms } from "../queue/entry.ts";
import type { Errand } from "../queue/ledger.ts";
import { takeSmsReport } from "../queue/over-sms.ts";
import { renumber } from "../queue/wire.ts";
import type { Store } from "../storage/store.ts";
import { batchesOf } from "./batches.ts";

export function carryToSms(
  store: Store,
  sms: Methods<SmsServiceDefinition>,
  errands: readonly Errand[],
): Promise<void>[] {
  // A later change in the same commit may have ended the entry.
  const entries = errands.flatMap((errand) =>
    errand.kind === "submit" && errand.entry.custody.at === "sms" ? [errand.entry] : [],
  );
  return batchesOf(entries.map(parcelOf), ({ urgent }) => urgent).map(async ([, parcels]) =>
    storeSmsReports(store, await submit(sms, parcels)),
  );
}

export function storeSmsReports(store: Store, reports: readonly SmsReport[]): Promise<void> {
  return store.change(
    { unitIds: reports.map(({ unitId }) => unitId), ids: reports.map(({ tag }) => tag) },
    (ledger) => {
      for (const report of reports) takeSmsReport(ledger, report);
    },
  );
}

function parcelOf(entry: Entry): SmsParcel {
  const { unitId, id, data, cid, expiresAtMs } = entry;
  return { unitId, tag: id, data: renumber(data, cid), urgent: isMeantForSms(entry), expiresAtMs };
}

async function submit(sms: Methods<SmsServiceDefinition>, parcels: SmsParcel[]): Promise<SmsReport[]> {
  try {
    return (await sms.submit({ parcels })).reports;
  } catch (error) {
    if (!isUnavailable(error)) throw error;
    const fate = error instanceof NotServed ? SmsFate.SMS_FATE_POSTPONED : SmsFate.SMS_FATE_UNCONFIRMED;
    const detail = "the SMS channel is unavailable";
    return parcels.map(({ unitId, tag }) => ({ unitId, tag, fate, detail }));
  }
}
