import type { Config, SmsConfig } from "@apnk/config";
import { isUnavailable, type Methods, normalisePhone } from "@apnk/contracts";
import type { DirectoryServiceDefinition } from "@apnk/contracts/bus";
import { ResultCode, resultCodeName, Service } from "@apnk/egts";
import type { ReceivedPacket } from "@apnk/link";
import type { Clock, Log } from "@apnk/runtime";
import { decodeSmppText } from "@apnk/sms";
import { isCallRecord } from "../../connection/calls.ts";
import { describeError } from "../../connection/connection.ts";
import { Receipt } from "../../connection/receipt.ts";
import { type Carrier, type Intake, type Origin, RESOLVE_WAIT_MS } from "../../intake/intake.ts";
import type { SmsStats } from "../stats.ts";
import type { Message } from "../storage/messages.ts";
import { readContent } from "./content.ts";

const ACCEPTED: readonly number[] = [ResultCode.ok, ResultCode.inProgress, ResultCode.doubleProcessing];

type SmsOrigin = Extract<Origin, { kind: "sms" }>;

export interface HandoverDependencies {
  config: Pick<Config, "address" | "terminals">;
  settings: Pick<SmsConfig, "version">;
  directory: Methods<DirectoryServiceDefinition>;
  intake: Intake;
  stats: SmsStats;
  clock: Clock;
  log: Log;
}

/** Gives a whole message's records to their services. Nothing is sent back: over SMS, EGTS has no RESPONSE. */
export class Handover {
  readonly #dependencies: HandoverDependencies;

  constructor(dependencies: HandoverDependencies) {
    this.#dependencies = dependencies;
  }

  /** Says whether the message is done with: each record of it is stored, or is refused for good. */
  async attempt(message: Message, waitMs: number): Promise<boolean> {
    const { settings, stats, clock } = this.#dependencies;
    const log = this.#dependencies.log.child({ from: message.sender });
    const { packets, fault, isForeign } = readContent(message.data, settings.version);
    if (isForeign) {
      stats.messages.add("foreign");
      log.info(`an SMS is not EGTS: it is ${describeForeign(message)}`);
      return true;
    }

    const carrier = {
      wire: { remoteAddress: message.sender },
      isClosed: false,
      hasDeliveredData: false,
      warn: (fields: object, text: string): void => log.warn(fields, text),
    };
    const statuses = await new Promise<number[] | undefined>((resolve, reject) => {
      const cancel = clock.after(waitMs, () => resolve(undefined));
      this.#takeAll(packets, carrier).then(resolve, reject).finally(cancel);
    });
    carrier.isClosed = true;
    if (!statuses) return false;

    const refusals = new Set(statuses.filter((status) => !ACCEPTED.includes(status)));
    if (fault) log.warn(`an SMS has a damaged EGTS packet: ${describeError(fault)}`);
    if (refusals.size > 0)
      log.warn({ codes: [...refusals].map(resultCodeName) }, "records of an SMS were refused");
    stats.messages.add(fault ? "damaged" : refusals.size > 0 ? "refused" : "stored");
    return true;
  }

  /** Gives every record's status, or nothing if a service could not say. */
  async #takeAll(packets: ReceivedPacket[], carrier: Carrier): Promise<number[] | undefined> {
    const withRecords = packets.filter(({ records }) => records.length > 0);
    if (withRecords.length === 0) return [];
    const sender = carrier.wire.remoteAddress;
    const phone = sender.startsWith("+") ? (normalisePhone(sender) ?? "") : "";
    const isCall = withRecords.every(({ records }) => records.every(isCallRecord));
    const origin = await (isCall ? this.#identifyCaller(phone) : this.#identify(phone));
    if (!origin) return undefined;
    const receipts = await Promise.all(withRecords.map((packet) => this.#take(packet, carrier, origin)));
    return receipts.some(({ isWithheld }) => isWithheld)
      ? undefined
      : receipts.flatMap(({ statuses }) => statuses);
  }

  /** An emergency call does not wait for auth: without its answer, the number alone names the sender. */
  async #identifyCaller(phone: string): Promise<SmsOrigin> {
    const timeout = new Promise<undefined>((resolve) =>
      this.#dependencies.clock.after(RESOLVE_WAIT_MS, () => resolve(undefined)),
    );
    const origin = await Promise.race([this.#identify(phone), timeout]);
    return origin ?? { kind: "sms", phone, unitId: "", admitted: false, home: undefined };
  }

  async #identify(phone: string): Promise<SmsOrigin | undefined> {
    const { config, directory } = this.#dependencies;
    try {
      const { found } = await directory.find({ keys: [{ phone }] });
      const { unitId = "", registered = false } = found[0] ?? {};
      const admitted = unitId !== "" && (registered || config.terminals.admit === "open");
      return { kind: "sms", phone, unitId, admitted, home: undefined };
    } catch (error) {
      if (isUnavailable(error)) return undefined;
      throw error;
    }
  }

  /** As on a terminal's link, an RCA names the unit's home. */
  #take(packet: ReceivedPacket, carrier: Carrier, origin: SmsOrigin): Promise<Receipt> {
    const { config, intake } = this.#dependencies;
    const rca = packet.header.route?.rca;
    const home = rca === 0 || rca === config.address ? undefined : rca;
    return new Promise((resolve) => {
      const receipt: Receipt = new Receipt(packet, () => resolve(receipt));
      // There is no login by SMS, so AUTH records are passed over.
      for (const [index, { recipientService }] of packet.records.entries()) {
        if (recipientService === Service.auth) receipt.settle(index, ResultCode.ok);
      }
      intake.take(receipt, carrier, { ...origin, home });
    });
  }
}

/** The words themselves stay out of the log: a terminal's reply to a text command may quote a password. */
function describeForeign({ coding, data }: Message): string {
  const text = decodeSmppText(coding, data);
  return text === undefined
    ? `${data.length} bytes of other data`
    : `a text of ${[...text].length} characters`;
}
