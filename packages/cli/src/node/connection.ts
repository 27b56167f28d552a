import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { PassThrough } from "node:stream";
import { checkServerIdentity } from "node:tls";
import type { MethodDefinition, Methods, ServiceDefinition } from "@apnk/contracts";
import { escapeControls } from "@apnk/packet-view";
import {
  type ChannelCredentials,
  Client,
  connectivityState,
  credentials,
  Metadata,
  type StatusObject,
  status,
} from "@grpc/grpc-js";
import { type NodeSettings, readSettings, WHERE_THE_TOKEN_IS } from "./settings.ts";

/** Longer than the node waits for its own services, so that its account of a failure arrives first. */
const CALL_TIMEOUT_MS = 30_000;

/** A gRPC connection to a node. Its calls fail with messages that are ready to print. */
export class NodeConnection {
  readonly #server: string;
  readonly #metadata = new Metadata();
  readonly #grpc: Client;
  readonly #usesTls: boolean;

  constructor(settings: NodeSettings) {
    const { server, token, tls } = settings;
    this.#usesTls = tls !== undefined;
    this.#server = server;
    this.#metadata.set("authorization", `Bearer ${token}`);
    this.#grpc = new Client(`dns:${server}`, credentialsFor(settings), {
      // TLS allows no address as a server name; the certificate is still checked against the address.
      ...(tls && isIP(hostOf(server)) && { "grpc.ssl_target_name_override": "apnk.invalid" }),
      // A page of positions can be larger than the default of 4 MB.
      "grpc.max_receive_message_length": -1,
      // The token is for the node alone, whatever http_proxy says.
      "grpc.enable_http_proxy": 0,
      "grpc.service_config_disable_resolution": 1,
    });
  }

  client<Definition extends ServiceDefinition>(
    service: Definition,
    timeoutMs: number = CALL_TIMEOUT_MS,
  ): Methods<Definition> {
    const calls = Object.entries(service.methods).map(([key, method]) => [
      key,
      (request: unknown) => this.#call(`/${service.fullName}/${method.name}`, method, request, timeoutMs),
    ]);
    return Object.fromEntries(calls) as Methods<Definition>;
  }

  /** The messages of a streaming method, read at the consumer's pace and with no deadline. */
  async *stream<Request, Response>(
    service: ServiceDefinition,
    { name, requestType, responseType }: MethodDefinition<Request, Response>,
    request: Request,
    signal?: AbortSignal,
  ): AsyncGenerator<Response> {
    const call = this.#grpc.makeServerStreamRequest(
      `/${service.fullName}/${name}`,
      (message: Request) => Buffer.from(requestType.encode(message).finish()),
      (bytes) => responseType.decode(bytes),
      request,
      this.#metadata,
    );
    // A failure is taken from the status, since as an error it would discard the messages still unread.
    const ending = new Promise<StatusObject>((resolve) => call.once("status", resolve));
    const messages = call.on("error", () => {}).pipe(new PassThrough({ objectMode: true }));
    const cancel = (): void => call.cancel();
    signal?.addEventListener("abort", cancel);
    try {
      yield* messages;
      const outcome = await ending;
      if (outcome.code !== status.OK) throw this.#explain(outcome);
    } finally {
      signal?.removeEventListener("abort", cancel);
      cancel();
    }
  }

  close(): void {
    this.#grpc.close();
  }

  #call(
    path: string,
    { requestType, responseType }: MethodDefinition,
    request: unknown,
    timeoutMs: number,
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#grpc.makeUnaryRequest(
        path,
        (message) => Buffer.from(requestType.encode(message).finish()),
        (bytes) => responseType.decode(bytes),
        request,
        this.#metadata,
        { deadline: Date.now() + timeoutMs },
        (error, response) => (error ? reject(this.#explain(error)) : resolve(response)),
      );
    });
  }

  #explain({ code, details }: StatusObject): Error {
    const node = `The node at ${this.#server}`;
    const reason = escapeControls(details);
    const isConnected = this.#grpc.getChannel().getConnectivityState(false) === connectivityState.READY;
    switch (code) {
      case status.UNAUTHENTICATED:
        return new Error(`${node} refused APNK_TOKEN: ${reason}. Set it to ${WHERE_THE_TOKEN_IS}.`);
      case status.UNIMPLEMENTED:
        return new Error(`${node} does not have this method; it may be older than this command.`);
      case status.UNAVAILABLE:
      case status.DEADLINE_EXCEEDED:
        if (isConnected) return new Error(`${node} cannot answer now: ${reason}.`);
        return new Error(this.#explainSilence(reason));
      default:
        return new Error(`${reason.charAt(0).toUpperCase()}${reason.slice(1)}.`);
    }
  }

  #explainSilence(reason: string): string {
    if (this.#usesTls && /certificate|SSL|TLS/.test(reason)) {
      const cause = reason.replace(/^.*Last error: (Error: )?|\.? ?Resolution note:.*$/g, "");
      return `TLS with ${this.#server} failed: ${cause}. The node needs api.tls, and APNK_CA must name its issuer.`;
    }
    const hint =
      this.#usesTls || reason.includes("ECONNREFUSED") ? "" : " If it has api.tls, set APNK_TLS=1.";
    return `No node answers at ${this.#server}. Start one with \`apnk up\`, or set APNK_SERVER to its listen.grpc.${hint}`;
  }
}

function hostOf(server: string): string {
  return server.replace(/^\[|\]?:\d+$/g, "");
}

function credentialsFor({ server, tls }: NodeSettings): ChannelCredentials {
  if (!tls) return credentials.createInsecure();
  return credentials.createSsl(tls.caFile === undefined ? null : readCa(tls.caFile), null, null, {
    checkServerIdentity: (_name, certificate) => checkServerIdentity(hostOf(server), certificate),
  });
}

function readCa(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (cause) {
    throw new Error(`APNK_CA must name a PEM file that can be read; ${file} is not one.`, { cause });
  }
}

/** Runs a tool against the node that the environment names. */
export async function withNode(work: (node: NodeConnection) => Promise<void>): Promise<void> {
  const node = new NodeConnection(readSettings(process.env));
  try {
    await work(node);
  } finally {
    node.close();
  }
}
