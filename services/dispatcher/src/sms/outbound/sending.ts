import { randomInt } from "node:crypto";
import type { SmsConfig } from "@apnk/config";
import type { Methods } from "@apnk/contracts";
import {
  type DirectoryServiceDefinition,
  SmsFate,
  type SmsParcel,
  type SmsReport,
} from "@apnk/contracts/bus";
import { PacketType, Priority, RecordFlag, Service, writePacket, writeRecord } from "@apnk/egts";
import { Counter, packetOverheadBytes } from "@apnk/link";
import {
  foldMessageId,
  MAX_MESSAGE_BYTES,
  parseAddress,
  readMessageId,
  SmppStatus,
  smppStatusName,
  splitMessage,
  type UserData,
  writeShortMessage,
} from "@apnk/sms";
import type { Submitter } from "../smpp/submitter.ts";
import type { SmsStats } from "../stats.ts";
import type { DatabaseSource } from "../storage/open.ts";
import { insertSubmitted, type SubmittedPart, selectSubmitted } from "../storage/submissions.ts";

const RECORD_HEADER_BYTES = 7;
const MAX_DATA_BYTES = MAX_MESSAGE_BYTES - packetOverheadBytes(undefined) - RECORD_HEADER_BYTES;
const PASSING_FAULTS: readonly number[] = [
  SmppStatus.ESME_RSYSERR,
  SmppStatus.ESME_RINVBNDSTS,
  SmppStatus.ESME_RX_T_APPN,
];

type Outcome = Pick<SmsReport, "fate" | "detail">;

const NOT_BOUND: Outcome = { fate: SmsFate.SMS_FATE_POSTPONED, detail: "there is no bind to the SMSC" };

export interface SendingDependencies {
  settings: Pick<SmsConfig, "from">;
  database: DatabaseSource;
  directory: Methods<DirectoryServiceDefinition>;
  /** Of the present bind, if there is one. */
  submitter(): Submitter | undefined;
  stats: SmsStats;
}

/** Sends commands as SMS. A message that was broken off goes on with the parts that the SMSC lacks. */
export class Sending {
  readonly #dependencies: SendingDependencies;
  readonly #serials = new Counter(randomInt(0x1_0000));
  readonly #byTag = new Map<string, Promise<Outcome>>();
  readonly #partsUnderWay = new Set<Promise<unknown>>();

  constructor(dependencies: SendingDependencies) {
    this.#dependencies = dependencies;
  }

  async submit(parcels: SmsParcel[]): Promise<SmsReport[]> {
    const { found } = await this.#dependencies.directory.find({
      keys: parcels.map(({ unitId }) => ({ unitId })),
    });
    return Promise.all(
      parcels.map(async (parcel, index) => {
        const { unitId, tag } = parcel;
        const outcome =
          this.#byTag.get(tag) ??
          this.#send(parcel, found[index]?.phone ?? "").finally(() => this.#byTag.delete(tag));
        this.#byTag.set(tag, outcome);
        return { unitId, tag, ...(await outcome) };
      }),
    );
  }

  /** Resolves once the ids of the parts that are under way now have been stored. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#partsUnderWay);
  }

  async #send(parcel: SmsParcel, knownPhone: string): Promise<Outcome> {
    const { unitId, tag, data } = parcel;
    if (data.length > MAX_DATA_BYTES) {
      return { fate: SmsFate.SMS_FATE_REFUSED, detail: `SMS carries at most ${MAX_MESSAGE_BYTES} bytes` };
    }
    const taken = await selectSubmitted(this.#dependencies.database(), tag);
    const { phone, serial } = taken[0] ?? { phone: knownPhone, serial: this.#serials.take() };
    if (phone === "") return { fate: SmsFate.SMS_FATE_NO_NUMBER, detail: "the unit has no phone number" };

    const parts = splitMessage(packetOf(data, serial), serial);
    for (const [index, userData] of parts.entries()) {
      const part = { tag, unitId, phone, serial, number: index + 1, total: parts.length };
      if (taken.some(({ number }) => number === part.number)) continue;
      const underWay = this.#sendPart(parcel, part, userData);
      this.#partsUnderWay.add(underWay);
      const obstacle = await underWay.finally(() => this.#partsUnderWay.delete(underWay));
      if (obstacle) return obstacle;
    }
    return { fate: SmsFate.SMS_FATE_TAKEN, detail: "by SMS" };
  }

  /** Gives nothing if the SMSC has taken it. */
  async #sendPart(
    { urgent, expiresAtMs }: SmsParcel,
    part: SubmittedPart,
    userData: UserData,
  ): Promise<Outcome | undefined> {
    const { settings, database, submitter, stats } = this.#dependencies;
    const validSeconds = (expiresAtMs - Date.now()) / 1000;
    if (validSeconds <= 0)
      return { fate: SmsFate.SMS_FATE_POSTPONED, detail: "it could not be sent in time" };
    const addresses = { from: parseAddress(settings.from ?? ""), to: parseAddress(part.phone) };
    const response = await submitter()?.submit(
      writeShortMessage({ ...addresses, userData, validSeconds }),
      urgent,
    );
    if (response === undefined) return NOT_BOUND;
    if (response === "unsent")
      return { fate: SmsFate.SMS_FATE_POSTPONED, detail: "the link to the SMSC is busy" };
    if (response === "unanswered") {
      stats.submissions.add("unanswered");
      return { fate: SmsFate.SMS_FATE_UNCONFIRMED, detail: "the SMSC did not answer" };
    }
    if (response.status !== SmppStatus.ESME_ROK) {
      stats.submissions.add("refused");
      const fate = PASSING_FAULTS.includes(response.status)
        ? SmsFate.SMS_FATE_POSTPONED
        : SmsFate.SMS_FATE_REFUSED;
      return { fate, detail: `the SMSC refused it with ${smppStatusName(response.status)}` };
    }
    stats.submissions.add("taken");
    await insertSubmitted(database(), part, foldMessageId(readMessageId(response.body)), expiresAtMs);
    return undefined;
  }
}

function packetOf(data: Uint8Array, serial: number): Uint8Array {
  const head = {
    rn: serial,
    flags: RecordFlag.recipientOnDevice,
    sourceService: Service.commands,
    recipientService: Service.commands,
  };
  return writePacket({ pid: serial, type: PacketType.appData, priority: Priority.highest }, [
    writeRecord(head, data, 1),
  ]);
}
