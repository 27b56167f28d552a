import type { SmsConfig } from "@apnk/config";
import { type Methods, normalisePhone } from "@apnk/contracts";
import { SmsFate, type SmsReceiptServiceDefinition } from "@apnk/contracts/bus";
import type { Log } from "@apnk/runtime";
import { type DeliveryReceipt, formatAddress, spellingsOfMessageId } from "@apnk/sms";
import type { DatabaseSource } from "../storage/open.ts";
import { findSubmitted, markDelivered, type SubmittedPart } from "../storage/submissions.ts";
import type { Sending } from "./sending.ts";

export interface ReceiptDependencies {
  settings: Pick<SmsConfig, "from">;
  database: DatabaseSource;
  sending: Sending;
  commands: Methods<SmsReceiptServiceDefinition>;
  log: Log;
}

/** Resolves once the receipt may be acknowledged. A message is delivered when all of its parts are. */
export async function takeReceipt(
  dependencies: ReceiptDependencies,
  receipt: DeliveryReceipt,
): Promise<void> {
  const { database, commands, log } = dependencies;
  const { messageId, state, outcome } = receipt;
  if (outcome === "open") return;
  const part = await findPart(dependencies, receipt);
  if (!part) {
    log.info(
      { messageId: messageId.slice(0, 64), state },
      "a delivery receipt is for no message of this node",
    );
    return;
  }
  if (outcome === "delivered" && !(await markDelivered(database(), part))) return;

  const failure = state === "EXPIRED" ? SmsFate.SMS_FATE_EXPIRED : SmsFate.SMS_FATE_UNDELIVERABLE;
  const fate = outcome === "delivered" ? SmsFate.SMS_FATE_DELIVERED : failure;
  await commands.takeReceipt({
    report: { unitId: part.unitId, tag: part.tag, fate, detail: `the SMSC reports ${state}` },
  });
}

async function findPart(
  { settings, database, sending }: ReceiptDependencies,
  { from, messageId }: DeliveryReceipt,
): Promise<SubmittedPart | undefined> {
  if (messageId === "") return undefined;
  // A receipt should come from the handset's number, but some SMSCs leave the message's own addresses in it.
  const source = normalisePhone(formatAddress(from));
  const phone = source === normalisePhone(settings.from ?? "") ? undefined : source;
  const find = (): Promise<SubmittedPart | undefined> =>
    findSubmitted(database(), spellingsOfMessageId(messageId), phone);
  // It may have overtaken the storing of its message's id.
  const settled = sending.settled();
  return (await find()) ?? settled.then(find);
}
