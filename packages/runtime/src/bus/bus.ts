import {
  type Caller,
  type EventDefinition,
  type Handlers,
  type MethodDefinition,
  type Methods,
  type ServiceDefinition,
  ServiceError,
} from "@apnk/contracts";
import { createInbox, type Msg, type NatsConnection, type Subscription } from "@nats-io/transport-node";
import { SpanKind } from "@opentelemetry/api";
import type { Log } from "../log.ts";
import { inSpan } from "../tracing.ts";
import {
  bodySubjectOf,
  callerOf,
  concernsLife,
  type Envelope,
  encodeCaller,
  HEADER_ALLOWANCE_BYTES,
  signOfLife,
  splitReply,
  traceContextOf,
  wrapFailure,
  wrapRequest,
} from "./envelope.ts";
import { Requests, rollCallOf, SIGN_OF_LIFE_MS } from "./requests.ts";

const DEFAULT_TIMEOUT_MS = 10_000;
const DEFAULT_MAX_PAYLOAD_BYTES = 1024 * 1024;
/** NATS drops a reader that is 64 MiB behind. */
const MAX_REQUEST_BYTES = 48 * 1024 * 1024;

export interface Stoppable {
  stop(): Promise<void>;
}

export interface Addressing {
  /** Tells apart several servers of one service, such as the dispatchers' instances. */
  at?: string;
}

export interface CallOptions extends Addressing {
  timeoutMs?: number;
  /** Fails within seconds if the process that took the request dies or freezes. For calls that are safe to repeat. */
  watchServer?: boolean;
}

type Handler = (request: unknown, caller: Caller) => Promise<unknown>;

/** Typed request/reply and events over NATS. Subjects carry the node's address, so nodes can share a server. */
export class Bus {
  readonly #connection: NatsConnection;
  readonly #prefix: string;
  readonly #log: Log;
  readonly #requests: Requests;
  #connected = true;

  constructor(connection: NatsConnection, nodeAddress: number, log: Log) {
    this.#connection = connection;
    this.#prefix = `apnk.${nodeAddress}`;
    this.#log = log;
    this.#requests = new Requests(connection);
    void this.#watchConnection();
  }

  get connected(): boolean {
    return this.#connected;
  }

  /** The largest event. A request or reply that is larger travels in parts. */
  get maxBodyBytes(): number {
    return (this.#connection.info?.max_payload ?? DEFAULT_MAX_PAYLOAD_BYTES) - HEADER_ALLOWANCE_BYTES;
  }

  client<Definition extends ServiceDefinition>(
    service: Definition,
    options: CallOptions = {},
  ): Methods<Definition> {
    const calls = unaryMethodsOf(service).map(([key, method]) => [
      key,
      (request: unknown, caller?: Caller) => this.#call(service, method, request, caller, options),
    ]);
    return Object.fromEntries(calls) as Methods<Definition>;
  }

  /** Shares the service's requests with every other process that serves it. Stopping finishes those begun. */
  serve<Definition extends ServiceDefinition>(
    service: Definition,
    handlers: Handlers<Definition>,
    { at }: Addressing = {},
  ): Stoppable {
    const running = new Set<Promise<void>>();
    const subscriptions = unaryMethodsOf(service).flatMap(([key, method]) =>
      this.#listen(this.#subject(service, method, at), service.name, (message) => {
        const handler = handlers[key as keyof Handlers<Definition>] as Handler;
        const answer = this.#answer(service, method, handler, message);
        running.add(answer);
        void answer.finally(() => running.delete(answer));
      }),
    );
    return {
      stop: async () => {
        for (const subscription of subscriptions) {
          if (this.#connected) await subscription.drain().catch(() => subscription.unsubscribe());
          else subscription.unsubscribe();
        }
        await Promise.all(running);
      },
    };
  }

  publish<Message>(event: EventDefinition<Message>, message: Message): void {
    if (!this.#connected) return;
    const body = event.type.encode(message).finish();
    if (body.length <= this.maxBodyBytes) this.#connection.publish(this.#eventSubject(event), body);
    else this.#log.error({ event: event.name, bytes: body.length }, "an event exceeds NATS's max_payload");
  }

  subscribe<Message>(event: EventDefinition<Message>, listener: (message: Message) => void): Stoppable {
    const subscription = this.#connection.subscribe(this.#eventSubject(event), {
      callback: (error, message) => {
        try {
          if (!error) listener(event.type.decode(message.data));
        } catch (failure) {
          this.#log.error({ err: failure, event: event.name }, "an event could not be handled");
        }
      },
    });
    return { stop: async () => subscription.unsubscribe() };
  }

  /** Resolves once the server has everything sent so far, subscriptions included. */
  async flush(): Promise<void> {
    if (this.#connected) await this.#connection.flush().catch(() => {});
  }

  async close(): Promise<void> {
    await this.flush();
    this.#connected = false;
    this.#requests.failAll("the process is stopping");
    await this.#connection.close();
  }

  /** Takes requests from the queue group, and from those who have called the roll. In the order to stop in. */
  #listen(subject: string, queue: string, take: (request: Msg) => void): Subscription[] {
    const ownSubject = createInbox();
    const answerRollCall = (message: Msg): void =>
      this.#respond(message, [{ body: Buffer.from(ownSubject) }]);
    const subscribe = (to: string, hear: (message: Msg) => void, options = {}): Subscription =>
      this.#connection.subscribe(to, {
        ...options,
        callback: (error, message) => {
          if (!error) hear(message);
        },
      });
    const own = subscribe(ownSubject, take);
    return [subscribe(rollCallOf(subject), answerRollCall), subscribe(subject, take, { queue }), own];
  }

  #subject(service: ServiceDefinition, method: MethodDefinition, at?: string): string {
    return `${this.#prefix}.${service.name}.${method.name}${at === undefined ? "" : `.${at}`}`;
  }

  #eventSubject(event: EventDefinition<unknown>): string {
    return `${this.#prefix}.events.${event.name}`;
  }

  #call(
    service: ServiceDefinition,
    method: MethodDefinition,
    request: unknown,
    caller: Caller | undefined,
    { timeoutMs = DEFAULT_TIMEOUT_MS, at, watchServer: isWatched }: CallOptions,
  ): Promise<unknown> {
    return inSpan(`${service.fullName}/${method.name}`, { kind: SpanKind.CLIENT }, async () => {
      if (!this.#connected) throw new ServiceError("UNAVAILABLE", "NATS is unreachable");
      const body = method.requestType.encode(request).finish();
      const send = (envelope: Envelope): Promise<Uint8Array> =>
        this.#requests.sendToAny(service.name, this.#subject(service, method, at), envelope, timeoutMs);
      const fits = body.length + (caller ? encodeCaller(caller).length : 0) <= this.maxBodyBytes;
      const reply = fits
        ? await send(wrapRequest(body, { caller, isWatched }))
        : await this.#lend(body, (bodyAt) =>
            send(wrapRequest(new Uint8Array(), { caller, bodyAt, isWatched })),
          );
      return method.responseType.decode(reply);
    });
  }

  /** Parts sent to a queue group would scatter, so whoever takes the request comes back for its body. */
  async #lend(body: Uint8Array, send: (bodyAt: string) => Promise<Uint8Array>): Promise<Uint8Array> {
    if (body.length > MAX_REQUEST_BYTES) {
      const message = `the request is ${body.length} bytes; the most is ${MAX_REQUEST_BYTES}`;
      throw new ServiceError("RESOURCE_EXHAUSTED", message);
    }
    const lending = this.#connection.subscribe(createInbox(), {
      callback: (error, message) => {
        if (!error) this.#respond(message, splitReply(body, this.maxBodyBytes));
      },
    });
    try {
      return await send(lending.getSubject());
    } finally {
      lending.unsubscribe();
    }
  }

  #fetchBody(bodyAt: string): Promise<Uint8Array> {
    return this.#requests.send("the request's body", bodyAt, { body: new Uint8Array() }, DEFAULT_TIMEOUT_MS);
  }

  async #answer(
    service: ServiceDefinition,
    method: MethodDefinition,
    handler: Handler,
    message: Msg,
  ): Promise<void> {
    const name = `${service.fullName}/${method.name}`;
    const handle = async (): Promise<Envelope[]> => {
      const bodyAt = bodySubjectOf(message);
      const body = bodyAt ? await this.#fetchBody(bodyAt) : message.data;
      const response = await handler(method.requestType.decode(body), callerOf(message));
      return splitReply(method.responseType.encode(response).finish(), this.maxBodyBytes);
    };
    const showLife = (): void => this.#respond(message, [signOfLife()]);
    const signs = concernsLife(message) ? setInterval(showLife, SIGN_OF_LIFE_MS) : undefined;
    const replies = await inSpan(name, { kind: SpanKind.SERVER }, handle, traceContextOf(message)).catch(
      (error: unknown) => [wrapFailure(this.#forCaller(error, name))],
    );
    clearInterval(signs);
    this.#respond(message, replies);
  }

  #respond(message: Msg, replies: Envelope[]): void {
    if (!this.#connected) return;
    for (const { body, headers } of replies) message.respond(body, headers && { headers });
  }

  #forCaller(error: unknown, method: string): ServiceError {
    if (error instanceof ServiceError) return error;
    this.#log.error({ err: error, method }, "a request failed unexpectedly");
    return new ServiceError("INTERNAL", `${method} failed; the node's log has the cause`);
  }

  async #watchConnection(): Promise<void> {
    for await (const { type } of this.#connection.status()) {
      if (type === "disconnect") {
        this.#connected = false;
        this.#requests.failAll("NATS is unreachable");
        this.#log.warn("lost NATS; reconnecting");
      } else if (type === "reconnect") {
        this.#connected = true;
        this.#log.info("NATS is back");
      }
    }
  }
}

function unaryMethodsOf(service: ServiceDefinition): [key: string, method: MethodDefinition][] {
  return Object.entries(service.methods).filter(([, method]) => !method.responseStream);
}
