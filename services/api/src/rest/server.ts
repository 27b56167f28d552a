import type { Endpoint } from "@apnk/config";
import { invalid, ServiceError } from "@apnk/contracts";
import { loadSources } from "@apnk/contracts/sources";
import { listen, MONITOR_PATHS, type Monitor } from "@apnk/runtime";
import { type FastifyError, type FastifyInstance, type FastifyReply, fastify } from "fastify";
import { ClientLeft, forCaller } from "../calls/failures.ts";
import type { Gateway } from "../calls/gateway.ts";
import { addConsoleRoutes } from "../console/routes.ts";
import {
  closeWithGrace,
  type Listener,
  MAX_REQUEST_BYTES,
  REQUEST_TIMEOUT_MS,
  trackSockets,
} from "../listener.ts";
import type { ApiMethod } from "../methods/method.ts";
import { openApiDocument } from "../openapi/document.ts";
import type { Surface } from "../surface.ts";
import { refuseBadHttp, sendFailure } from "./error-replies.ts";
import { readRequest } from "./request.ts";
import { writerFor } from "./writers.ts";

const TIMEOUT_CHECK_MS = 1000;

export async function startRest(at: Endpoint, surface: Surface): Promise<Listener> {
  const { methods, gateway, monitor } = surface;
  const app = createApp(surface);
  addMonitorRoutes(app, monitor);
  addOpenApiRoute(app, methods);
  addConsoleRoutes(app, surface.console);
  for (const method of methods) addMethodRoute(app, method, gateway);

  // Sockets are kept from their first byte: the server does not know one that is stuck in its TLS handshake.
  const cutOff = trackSockets(app.server);
  await app.ready();
  return {
    endpoint: await listen(app.server, at, "listen.http"),
    stop: () => closeWithGrace(app.close(), cutOff),
  };
}

function createApp({ tls, log }: Surface): FastifyInstance {
  const limits = {
    maxHeaderSize: MAX_REQUEST_BYTES,
    headersTimeout: REQUEST_TIMEOUT_MS,
    connectionsCheckingInterval: TIMEOUT_CHECK_MS,
  };
  const app = fastify({
    http: limits,
    ...(tls && { https: { ...limits, ...tls, handshakeTimeout: REQUEST_TIMEOUT_MS } }),
    requestTimeout: REQUEST_TIMEOUT_MS,
    return503OnClosing: false,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: MAX_REQUEST_BYTES },
    clientErrorHandler: refuseBadHttp,
    frameworkErrors: (_error, _request, reply: FastifyReply) =>
      sendFailure(reply, invalid("the path has a % that starts no valid escape")),
  });

  // Bodies stay unread until the token has been checked.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, _body, done) => done(null));

  // A connection that is kept alive after its last reply would hold up the stop.
  app.addHook("onSend", async (_request, reply) => {
    if (!app.server.listening) reply.header("connection", "close");
  });
  app.setNotFoundHandler(({ method, url }, reply) => {
    const path = url.split("?")[0]?.slice(0, 200);
    sendFailure(reply, new ServiceError("NOT_FOUND", `there is no route ${method} ${path}`));
  });
  app.setErrorHandler((error: FastifyError, { routeOptions }, reply) => {
    const isCallersFault = error.statusCode !== undefined && error.statusCode < 500;
    const failure = isCallersFault ? invalid(error.message) : forCaller(error, routeOptions.url ?? "", log);
    sendFailure(reply, failure);
  });
  return app;
}

function addMonitorRoutes(app: FastifyInstance, monitor: Monitor): void {
  for (const path of MONITOR_PATHS) {
    app.get(path, async (_request, reply) => {
      const { status, contentType, body } = await monitor.answer(path);
      return reply.code(status).type(contentType).send(body);
    });
  }
}

/** It needs no token, since the API's definition is no secret. */
function addOpenApiRoute(app: FastifyInstance, methods: ApiMethod[]): void {
  let document: Promise<string> | undefined;
  app.get("/openapi.json", async (_request, reply) => {
    document ??= loadSources().then((sources) => JSON.stringify(openApiDocument(methods, sources)));
    return reply.type("application/json").send(await document);
  });
}

function addMethodRoute(app: FastifyInstance, method: ApiMethod, gateway: Gateway): void {
  const [verb = "", path = ""] = method.route.split(" ");
  app.route<{ Params: Record<string, string> }>({
    method: verb,
    url: path.replace(/\{(\w+)\}/g, ":$1"),
    exposeHeadRoute: method.reply === "message",
    handler: async ({ headers, params, raw }, reply) => {
      const ending = new AbortController();
      reply.raw.once("close", () => ending.signal.aborted || ending.abort(new ClientLeft()));
      const writer = writerFor(method, reply, ending.signal);
      await gateway({
        protocol: "rest",
        method,
        headers,
        remoteAddress: raw.socket.remoteAddress ?? "",
        ending,
        readRequest: () => readRequest(method, raw, params),
        send: writer.send,
      }).then(writer.end, writer.fail);
      return reply;
    },
  });
}
