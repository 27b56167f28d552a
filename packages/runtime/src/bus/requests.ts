import { ServiceError } from "@apnk/contracts";
import { createInbox, type Msg, type NatsConnection } from "@nats-io/transport-node";
import { type Envelope, failureOf, partOf } from "./envelope.ts";

interface Pending {
  service: string;
  parts: Uint8Array[];
  timer: NodeJS.Timeout;
  resolve(body: Uint8Array): void;
  reject(error: ServiceError): void;
}

/** Requests awaiting their replies. Unlike the client's own, a reply here may come in several messages. */
export class Requests {
  readonly #connection: NatsConnection;
  readonly #inbox = createInbox();
  readonly #pending = new Map<string, Pending>();
  #count = 0;

  constructor(connection: NatsConnection) {
    this.#connection = connection;
    connection.subscribe(`${this.#inbox}.*`, {
      callback: (error, reply) => {
        if (!error) this.#receive(reply);
      },
    });
  }

  send(service: string, subject: string, request: Envelope, timeoutMs: number): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const reply = `${this.#inbox}.${this.#count++}`;
      const { body, headers } = request;
      this.#connection.publish(subject, body, headers ? { reply, headers } : { reply });
      const giveUp = (): void => this.#fail(reply, `${service} did not answer in ${timeoutMs / 1000} s`);
      this.#pending.set(reply, { service, parts: [], timer: setTimeout(giveUp, timeoutMs), resolve, reject });
    });
  }

  failAll(reason: string): void {
    for (const inbox of this.#pending.keys()) this.#fail(inbox, reason);
  }

  #receive(reply: Msg): void {
    const pending = this.#pending.get(reply.subject);
    if (!pending) return;
    const failure = failureOf(reply, pending.service);
    if (failure) {
      this.#take(reply.subject)?.reject(failure);
      return;
    }
    const { number, count } = partOf(reply);
    if (pending.parts.push(reply.data) !== number) {
      this.#fail(reply.subject, `a part of the reply from ${pending.service} was lost`);
    } else if (number === count) {
      this.#take(reply.subject)?.resolve(count === 1 ? reply.data : Buffer.concat(pending.parts));
    }
  }

  #fail(inbox: string, reason: string): void {
    this.#take(inbox)?.reject(new ServiceError("UNAVAILABLE", reason));
  }

  #take(inbox: string): Pending | undefined {
    const pending = this.#pending.get(inbox);
    this.#pending.delete(inbox);
    clearTimeout(pending?.timer);
    return pending;
  }
}
