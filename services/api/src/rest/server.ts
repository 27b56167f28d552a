import type { Endpoint } from "@apnk/config";
import { ServiceError } from "@apnk/contracts";
import { type Log, listen, MONITOR_PATHS, type Monitor } from "@apnk/runtime";
import { type FastifyError, type FastifyInstance, type FastifyReply, fastify } from "fastify";
import { ClientLeft, forCaller, invalid } from "../calls/failures.ts";
import type { Gateway } from "../calls/gateway.ts";
import { closeWithGrace, type Listener, MAX_REQUEST_BYTES } from "../listener.ts";
import type { ApiMethod } from "../methods/method.ts";
import { refuseBadHttp, sendFailure } from "./error-replies.ts";
import { readRequest } from "./request.ts";
import { writerFor } from "./writers.ts";

/** How long a client may take to send a whole request. */
const REQUEST_TIMEOUT_MS = 30_000;
const TIMEOUT_CHECK_MS = 1000;

export interface RestDependencies {
  methods: ApiMethod[];
  gateway: Gateway;
  monitor: Monitor;
  log: Log;
}

export async function startRest(at: Endpoint, dependencies: RestDependencies): Promise<Listener> {
  const { methods, gateway, monitor, log } = dependencies;
  const app = createApp(log);
  addMonitorRoutes(app, monitor);
  for (const method of methods) addMethodRoute(app, method, gateway);

  await app.ready();
  return {
    endpoint: await listen(app.server, at, "listen.http"),
    stop: () => closeWithGrace(app.close(), () => app.server.closeAllConnections()),
  };
}

function createApp(log: Log): FastifyInstance {
  const app = fastify({
    http: {
      maxHeaderSize: MAX_REQUEST_BYTES,
      headersTimeout: REQUEST_TIMEOUT_MS,
      connectionsCheckingInterval: TIMEOUT_CHECK_MS,
    },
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
      await gateway
        .run({
          protocol: "rest",
          method,
          headers,
          remoteAddress: raw.socket.remoteAddress ?? "",
          ending,
          readRequest: () => readRequest(method, raw, params),
          send: writer.send,
        })
        .then(writer.end, writer.fail);
      return reply;
    },
  });
}
