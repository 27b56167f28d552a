import type { Caller } from "./caller.ts";

/** A protobuf message's codec, as ts-proto generates it. */
export interface MessageCodec<Message> {
  /** The full name, such as apnk.v1.Unit. */
  readonly $type: string;
  encode(message: Message): { finish(): Uint8Array };
  decode(bytes: Uint8Array): Message;
  fromJSON(json: unknown): Message;
  toJSON(message: Message): unknown;
}

export interface MethodDefinition<Request = unknown, Response = unknown> {
  readonly name: string;
  readonly requestType: MessageCodec<Request>;
  readonly responseType: MessageCodec<Response>;
  readonly responseStream: boolean;
}

export interface ServiceDefinition {
  readonly name: string;
  readonly fullName: string;
  readonly methods: Readonly<Record<string, MethodDefinition>>;
}

export type RequestOf<Method extends MethodDefinition> = ReturnType<Method["requestType"]["decode"]>;
export type ResponseOf<Method extends MethodDefinition> = ReturnType<Method["responseType"]["decode"]>;

/** Streams are the api's own work, and never cross the bus. */
type UnaryName<Definition extends ServiceDefinition> = {
  [Name in keyof Definition["methods"]]: Definition["methods"][Name]["responseStream"] extends true
    ? never
    : Name;
}[keyof Definition["methods"]];

/** A service's unary methods as its callers hold them. With no caller, the node itself is asking. */
export type Methods<Definition extends ServiceDefinition> = {
  [Name in UnaryName<Definition>]: (
    request: RequestOf<Definition["methods"][Name]>,
    caller?: Caller,
  ) => Promise<ResponseOf<Definition["methods"][Name]>>;
};

/** The same methods as their owner implements them, always knowing who asks. */
export type Handlers<Definition extends ServiceDefinition> = {
  [Name in UnaryName<Definition>]: (
    request: RequestOf<Definition["methods"][Name]>,
    caller: Caller,
  ) => Promise<ResponseOf<Definition["methods"][Name]>>;
};
