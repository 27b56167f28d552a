import { type Method, ROUTES } from "./methods.ts";

export interface HttpRequest {
  verb: string;
  /** Relative to the console, so that a proxy may put the node under any path. */
  url: string;
  body: string | Blob | undefined;
}

/** Puts each field where REST wants it: in the path, the JSON body or the query. A file is the body itself. */
export function toHttp(method: Method, request: object, file?: Blob): HttpRequest {
  const [verb = "", template = ""] = ROUTES[method].split(" ");
  const fields = new Map(Object.entries(request).filter(([, value]) => value !== undefined));
  const path = template.replace(/\{(\w+)\}/g, (_match, name: string) => {
    const value = fields.get(name);
    fields.delete(name);
    return encodeURIComponent(value);
  });
  const url = `../api/v1${path}`;
  if (!file && (verb === "PUT" || verb === "POST")) {
    return { verb, url, body: JSON.stringify(Object.fromEntries(fields)) };
  }
  const pairs = [...fields].flatMap(([name, value]) => [value].flat().map((item) => [name, String(item)]));
  return { verb, url: pairs.length > 0 ? `${url}?${new URLSearchParams(pairs)}` : url, body: file };
}
