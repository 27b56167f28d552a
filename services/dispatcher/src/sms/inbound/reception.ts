import type { SmsConfig } from "@apnk/config";
import { normalisePhone, ServiceError } from "@apnk/contracts";
import type { Log, Queryable } from "@apnk/runtime";
import {
  type Address,
  type Concatenation,
  formatAddress,
  type IncomingMessage,
  joinParts,
  MAX_MESSAGE_BYTES,
  SmsError,
} from "@apnk/sms";
import type { SmsStats } from "../stats.ts";
import {
  claimDueMessages,
  deleteMessage,
  type HeldMessage,
  insertMessage,
  type Message,
  postponeMessage,
} from "../storage/messages.ts";
import type { DatabaseSource } from "../storage/open.ts";
import { expireParts, insertPart, lockSender, markUsed, measureUsage } from "../storage/parts.ts";
import { findWhole } from "./assembly.ts";
import type { Handover } from "./handover.ts";

/** The SMSC is waiting, and a call may be next in its line. */
const FIRST_WAIT_MS = 1000;
const LATER_WAIT_MS = 5000;
/** The most that sm_length can say. */
const MAX_PART_BYTES = 255;
const MAX_SENDER_LENGTH = 32;

export interface ReceptionDependencies {
  settings: Pick<SmsConfig, "partLifetimeSeconds" | "storedPerSender" | "storedInAll">;
  database: DatabaseSource;
  handover: Handover;
  stats: SmsStats;
  log: Log;
}

/** Makes each SMS durable: in its service if it can, and otherwise in the sms schema until it can. */
export class Reception {
  readonly #dependencies: ReceptionDependencies;
  /** By sender: the last of its transactions that are waiting. */
  readonly #lines = new Map<string, Promise<unknown>>();

  constructor(dependencies: ReceptionDependencies) {
    this.#dependencies = dependencies;
  }

  /** Resolves once the SMS may be acknowledged. An SmsError says that it never may. */
  async take({ from, coding, data, concatenation }: IncomingMessage): Promise<void> {
    const message = { sender: senderOf(from), coding, data };
    const isPart = concatenation !== undefined && concatenation.total > 1;
    const maxBytes = isPart ? MAX_PART_BYTES : MAX_MESSAGE_BYTES;
    if (data.length > maxBytes) throw new SmsError(`it has ${data.length} bytes; the most is ${maxBytes}`);

    if (isPart) this.#passOn(await this.#keepPart(message, concatenation));
    else if (!(await this.#dependencies.handover.attempt(message, FIRST_WAIT_MS)))
      this.#passOn(await this.#keep(message));
  }

  async retryHeld(): Promise<void> {
    const due = await claimDueMessages(this.#dependencies.database());
    await Promise.all(due.map((message) => this.#handOver(message)));
  }

  async dropExpiredParts(): Promise<void> {
    const { database, settings, stats, log } = this.#dependencies;
    for (const { sender, reference, total, numbers } of await expireParts(
      database(),
      settings.partLifetimeSeconds,
    )) {
      const cause =
        numbers.length < total
          ? `only ${numbers.length} of its ${total} parts came`
          : "its parts do not make a sound EGTS packet";
      stats.incompleteMessages++;
      log.warn({ from: sender, reference, parts: numbers }, `gave up on a concatenated SMS: ${cause}`);
    }
  }

  #keep(message: Message): Promise<HeldMessage[]> {
    return this.#inTurn(message.sender, async (transaction) => {
      const held = await insertMessage(transaction, message);
      await this.#checkRoom(transaction, message.sender);
      return held;
    });
  }

  /** Gives the message that the part completes, if it does. That frees room, so no limit stands in its way. */
  #keepPart(part: Message, place: Concatenation): Promise<HeldMessage[]> {
    const { settings } = this.#dependencies;
    return this.#inTurn(part.sender, async (transaction) => {
      const { parts, isAdded } = await insertPart(transaction, part, place);
      const whole = findWhole(parts, place.total);
      if (!whole) {
        if (isAdded) await this.#checkRoom(transaction, part.sender);
        return [];
      }
      await markUsed(transaction, part.sender, whole, settings.storedPerSender);
      return insertMessage(transaction, { ...part, data: joinParts(whole) });
    });
  }

  /** A sender's SMS wait here rather than at its lock, where a burst of them would take every connection. */
  async #inTurn<Result>(sender: string, work: (transaction: Queryable) => Promise<Result>): Promise<Result> {
    const run = async (): Promise<Result> =>
      this.#dependencies.database().transaction(async (transaction) => {
        await lockSender(transaction, sender);
        return work(transaction);
      });
    const turn = this.#lines.get(sender)?.then(run, run) ?? run();
    this.#lines.set(sender, turn);
    try {
      return await turn;
    } finally {
      if (this.#lines.get(sender) === turn) this.#lines.delete(sender);
    }
  }

  async #checkRoom(transaction: Queryable, sender: string): Promise<void> {
    const { storedPerSender, storedInAll } = this.#dependencies.settings;
    const { ofSender, inAll } = await measureUsage(transaction, sender);
    if (ofSender > storedPerSender)
      throw new ServiceError("RESOURCE_EXHAUSTED", `${sender} has reached sms.storedPerSender`);
    if (inAll > storedInAll) throw new ServiceError("RESOURCE_EXHAUSTED", "sms.storedInAll is reached");
  }

  /** The SMSC need not wait for this. */
  #passOn(messages: HeldMessage[]): void {
    for (const message of messages) void this.#handOver(message);
  }

  async #handOver(message: HeldMessage): Promise<void> {
    const { database, handover, log } = this.#dependencies;
    try {
      const isDone = await handover.attempt(message, LATER_WAIT_MS);
      await (isDone ? deleteMessage : postponeMessage)(database(), message.id);
    } catch (error) {
      log.warn({ err: error, from: message.sender }, "a stored SMS will be handed over again");
    }
  }
}

/** One spelling for each sender, as the parts of a message may come by different ways. */
export function senderOf(address: Address): string {
  const text = formatAddress(address).slice(0, MAX_SENDER_LENGTH);
  return normalisePhone(text) ?? text;
}
