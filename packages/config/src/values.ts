import { BlockList, isIP } from "node:net";
import { z } from "zod";

// The file is read as text alone, so that `password: 007` keeps its zeros and `${PORT}` can be a number.
// These schemas turn that text into values.

export interface Endpoint {
  host: string;
  port: number;
}

export interface Subnet {
  address: string;
  prefixLength: number;
  family: "ipv4" | "ipv6";
}

const NOT_TEXT = "must be a single value, not a list or a section";

export function text(): z.ZodString {
  return z.string({ error: (issue) => (issue.input === undefined ? "is required" : NOT_TEXT) });
}

export function identifier(): z.ZodString {
  return text().regex(/^[a-z\d][\w-]{0,63}$/i, "must be up to 64 Latin letters, digits, - and _");
}

/** Text that `parse` reads; when it cannot, the error says what was `expected`. */
function parsed<Value>(expected: string, parse: (source: string) => Value | undefined): z.ZodType<Value> {
  return text().transform((source, context) => {
    const value = parse(source);
    if (value !== undefined) return value;
    context.addIssue({ code: "custom", message: `must be ${expected}` });
    return z.NEVER;
  });
}

function inRange(source: string, shape: RegExp, least: number, most: number): number | undefined {
  const value = Number(source);
  return shape.test(source) && value >= least && value <= most ? value : undefined;
}

export function integer(least: number, most: number): z.ZodType<number> {
  return parsed(`a whole number from ${least} to ${most}`, (source) => inRange(source, /^\d+$/, least, most));
}

export function seconds(least: number, most: number): z.ZodType<number> {
  return parsed(`a number of seconds from ${least} to ${most}`, (source) =>
    inRange(source, /^\d+(\.\d+)?$/, least, most),
  );
}

export function oneOf<const Choice extends string | number | boolean>(
  ...choices: Choice[]
): z.ZodType<Choice> {
  return parsed(`one of: ${choices.join(", ")}`, (source) =>
    choices.find((choice) => String(choice) === source),
  );
}

export function parseEndpoint(source: string): Endpoint | undefined {
  const [, ipv6, name, port = ""] = /^(?:\[([^\]]+)\]|([\w.-]+)):(\d{1,5})$/.exec(source) ?? [];
  const host = ipv6 !== undefined && isIP(ipv6) === 6 ? ipv6 : name;
  return host !== undefined && Number(port) <= 65535 ? { host, port: Number(port) } : undefined;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export function endpoint(): z.ZodType<Endpoint> {
  return parsed('host:port, such as 127.0.0.1:4629 or "[::]:4629"', parseEndpoint);
}

export function subnet(): z.ZodType<Subnet> {
  return parsed("an IP address or a network, such as 192.0.2.7 or 192.0.2.0/24", (source) => {
    const [, address = "", prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(source) ?? [];
    const version = isIP(address);
    const bits = version === 4 ? 32 : 128;
    const prefixLength = Number(prefix ?? bits);
    if (version === 0 || prefixLength > bits) return undefined;
    return { address, prefixLength, family: version === 4 ? "ipv4" : "ipv6" };
  });
}

export function isWithin(host: string, subnets: readonly Subnet[]): boolean {
  if (subnets.length === 0) return false;
  const networks = new BlockList();
  for (const { address, prefixLength, family } of subnets) networks.addSubnet(address, prefixLength, family);
  return networks.check(host, isIP(host) === 6 ? "ipv6" : "ipv4");
}

export function url(...schemes: string[]): z.ZodType<string> {
  const starts = schemes.map((scheme) => `${scheme}://`);
  return parsed(`a URL that starts with ${starts.join(" or ")}`, (source) =>
    URL.canParse(source) && starts.some((start) => source.startsWith(start)) ? source : undefined,
  );
}

/** A list; a single item may be written without the brackets. */
export function list<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.preprocess((input) => (Array.isArray(input) ? input : [input]), z.array(item));
}

export function nonEmptyList<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return list(item).refine((items) => items.length > 0, "must not be an empty list");
}

/** A mapping in which an unknown key is an error. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape).join(", ");
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? `is not a known key; the keys here are ${keys}`
        : `must be a section with the keys ${keys}`,
  });
}
