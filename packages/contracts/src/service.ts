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
}

export interface ServiceDefinition {
  readonly name: string;
  readonly fullName: string;
  readonly methods: Readonly<Record<string, MethodDefinition>>;
}

/** A service as async functions: what its owner implements and what its callers hold. */
export type Methods<Definition extends ServiceDefinition> = {
  [Name in keyof Definition["methods"]]: (
    request: ReturnType<Definition["methods"][Name]["requestType"]["decode"]>,
  ) => Promise<ReturnType<Definition["methods"][Name]["responseType"]["decode"]>>;
};
