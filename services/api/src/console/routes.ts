import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { loadFiles } from "./files.ts";
import { type ConsoleSettings, securityHeaders } from "./policy.ts";

/** The console's files need no token: all that it shows comes from the API, which does. */
export function addConsoleRoutes(app: FastifyInstance, settings: ConsoleSettings): void {
  const headers = securityHeaders(settings);
  let loading: ReturnType<typeof loadFiles> | undefined;

  async function send(name: string, request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    loading ??= loadFiles(settings);
    const file = (await loading).get(name);
    if (!file) return reply.callNotFound();
    reply.headers({ ...headers, etag: file.etag, "cache-control": "no-cache", vary: "accept-encoding" });
    if (request.headers["if-none-match"] === file.etag) return reply.code(304).send();
    reply.type(file.contentType);
    const takesGzip = /\bgzip\b/.test(request.headers["accept-encoding"] ?? "");
    return takesGzip ? reply.header("content-encoding", "gzip").send(file.gzipped) : reply.send(file.text);
  }

  // Its addresses are relative, so that a proxy may put the node under a path. They need the last slash.
  app.get("/", (_request, reply) => reply.redirect("console/"));
  app.get("/console", (request, reply) =>
    request.url.split("?")[0]?.endsWith("/")
      ? send("index.html", request, reply)
      : reply.redirect("console/"),
  );
  app.get<{ Params: { name: string } }>("/console/:name", (request, reply) =>
    send(request.params.name, request, reply),
  );
}
