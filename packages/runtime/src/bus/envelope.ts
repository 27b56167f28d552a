import { type Caller, ServiceError, STATUSES, THE_NODE } from "@apnk/contracts";
import { headers, type Msg, type MsgHdrs } from "@nats-io/transport-node";
import { type Context, context, propagation, ROOT_CONTEXT } from "@opentelemetry/api";

// What travels beside a message's protobuf body.

/** On a failed reply: the status name. The body is then the message, in UTF-8. */
const STATUS = "Apnk-Status";
/** On each part of a reply that is too large for one message: "2/5". */
const PART = "Apnk-Part";
/** On a request made for a user of the API: the caller, as JSON in base64. */
const CALLER = "Apnk-Caller";
/** On a request that is too large for one message, and so has no body: the subject that gives the body. */
const BODY_AT = "Apnk-Body-At";
/** On a request: its caller wants signs of life. On a reply with no body: it is one, and the real one is to come. */
const WORKING = "Apnk-Working";
/** What the NATS server answers when nobody listens on the subject. */
const NO_RESPONDERS = 503;

/** Room for the headers other than the caller, which count toward the server's limit. */
export const HEADER_ALLOWANCE_BYTES = 1024;

/** Unlike a timeout, it says that nobody got the request. */
export class NotServed extends ServiceError {}

export interface Envelope {
  body: Uint8Array;
  headers?: MsgHdrs;
}

export interface RequestLabels {
  caller?: Caller | undefined;
  bodyAt?: string;
  isWatched?: boolean | undefined;
}

export function wrapRequest(body: Uint8Array, { caller, bodyAt, isWatched }: RequestLabels): Envelope {
  const envelope: Envelope = { body };
  const label = (key: string, value: string): void => {
    envelope.headers ??= headers();
    envelope.headers.set(key, value);
  };
  propagation.inject(context.active(), undefined, { set: (_, key, value) => label(key, value) });
  if (caller) label(CALLER, encodeCaller(caller));
  if (bodyAt) label(BODY_AT, bodyAt);
  if (isWatched) label(WORKING, "1");
  return envelope;
}

export function encodeCaller({ name, role, groups }: Caller): string {
  return Buffer.from(JSON.stringify({ name, role, groups })).toString("base64");
}

export function callerOf(request: Msg): Caller {
  const encoded = request.headers?.get(CALLER);
  return encoded ? JSON.parse(Buffer.from(encoded, "base64").toString()) : THE_NODE;
}

export function bodySubjectOf(request: Msg): string | undefined {
  return request.headers?.get(BODY_AT) || undefined;
}

export function traceContextOf(message: Msg): Context {
  return propagation.extract(ROOT_CONTEXT, message.headers, {
    get: (carrier, key) => carrier?.get(key) || undefined,
    keys: (carrier) => carrier?.keys() ?? [],
  });
}

function labelled(body: Uint8Array, key: string, value: string): Envelope {
  const labels = headers();
  labels.set(key, value);
  return { body, headers: labels };
}

export function signOfLife(): Envelope {
  return labelled(new Uint8Array(), WORKING, "1");
}

/** Whether a request wants signs of life, or a reply is one. */
export function concernsLife({ headers: labels }: Pick<Envelope, "headers">): boolean {
  return labels?.has(WORKING) ?? false;
}

export function wrapFailure({ status, message }: ServiceError): Envelope {
  return labelled(Buffer.from(message), STATUS, status);
}

export function failureOf(reply: Msg, service: string): ServiceError | undefined {
  if (reply.headers?.code === NO_RESPONDERS) {
    return new NotServed("UNAVAILABLE", `no process serves ${service}`);
  }
  const name = reply.headers?.get(STATUS);
  if (!name) return undefined;
  return new ServiceError(STATUSES.find((status) => status === name) ?? "INTERNAL", reply.string());
}

export function splitReply(body: Uint8Array, partBytes: number): Envelope[] {
  if (body.length <= partBytes) return [{ body }];
  const count = Math.ceil(body.length / partBytes);
  return Array.from({ length: count }, (_, index) =>
    labelled(body.subarray(index * partBytes, (index + 1) * partBytes), PART, `${index + 1}/${count}`),
  );
}

export function partOf(reply: Msg): { number: number; count: number } {
  const [number = 1, count = 1] = (reply.headers?.get(PART) || "1/1").split("/").map(Number);
  return { number, count };
}
