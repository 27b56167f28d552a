import { observe, type Registry } from "@apnk/runtime";
import { Tally } from "../stats.ts";

export class SmsStats {
  isOwner = false;
  isBound = false;
  binds = 0;
  incompleteMessages = 0;
  /** Each deliver_sm, by how it was answered. */
  readonly deliveries = new Tally<"acknowledged" | "deferred" | "rejected">();
  /** Each whole message, by what became of it. */
  readonly messages = new Tally<"stored" | "refused" | "foreign" | "damaged">();
  /** Each submit_sm, by the SMSC's last word on it. */
  readonly submissions = new Tally<"taken" | "refused" | "unanswered">();
}

export function exposeSmsMetrics(stats: SmsStats, registry: Registry): void {
  observe(registry, "apnk_sms_owner", "Whether this process is the one to bind.", () =>
    Number(stats.isOwner),
  );
  observe(registry, "apnk_sms_bound", "Whether it is bound to the SMSC.", () => Number(stats.isBound));
  observe(registry, "apnk_sms_binds_total", "Binds made.", () => stats.binds);
  observe(registry, "apnk_sms_received_total", "SMS and receipts from the SMSC.", () => stats.deliveries, [
    "answer",
  ]);
  observe(registry, "apnk_sms_sent_total", "SMS given to the SMSC.", () => stats.submissions, ["answer"]);
  observe(registry, "apnk_sms_messages_total", "Whole messages.", () => stats.messages, ["outcome"]);
  observe(
    registry,
    "apnk_sms_incomplete_total",
    "Messages whose parts expired.",
    () => stats.incompleteMessages,
  );
}
