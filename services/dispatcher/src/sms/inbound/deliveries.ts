import type { Log } from "@apnk/runtime";
import {
  type DeliveryReceipt,
  type IncomingMessage,
  readDelivery,
  type SmppFrame,
  SmppStatus,
  SmsError,
} from "@apnk/sms";
import type { SmsStats } from "../stats.ts";

export interface DeliveryDependencies {
  takeMessage(message: IncomingMessage): Promise<void>;
  takeReceipt(receipt: DeliveryReceipt): Promise<void>;
  stats: SmsStats;
  log: Log;
}

/** The SMSC forgets what is acknowledged, so any doubt about storage is answered with a temporary error. */
export async function answerDelivery(
  { takeMessage, takeReceipt, stats, log }: DeliveryDependencies,
  frame: SmppFrame,
): Promise<number> {
  try {
    const delivery = readDelivery(frame);
    await (delivery.kind === "message" ? takeMessage(delivery) : takeReceipt(delivery));
    stats.deliveries.add("acknowledged");
    return SmppStatus.ESME_ROK;
  } catch (error) {
    if (error instanceof SmsError) {
      stats.deliveries.add("rejected");
      log.warn(`rejected an SMS: ${error.message}`);
      return SmppStatus.ESME_RX_P_APPN;
    }
    stats.deliveries.add("deferred");
    log.warn({ err: error }, "could not store an SMS; the SMSC is to send it again");
    return SmppStatus.ESME_RX_T_APPN;
  }
}
