import type { Call, Part, Route } from "./call.ts";
import type { Facts } from "./facts.ts";
import type { Policy } from "./policy.ts";

const MAX_PATH = 32;

/**
 * Whoever may have the card keeps it, so that there is never a second one: a node that was chosen stays until it
 * refuses, and so does a gateway once the card has left the desk.
 */
export function routeOf(call: Call, facts: Facts, isDeskOver: boolean, policy: Policy): Route | undefined {
  const { route } = call;
  if (route?.kind === "node") return route;
  const gateway = policy.gatewayFor(facts.positions[0]);
  if (route) {
    const kept = policy.settings.gateways.find(({ name }) => name === route.gateway)?.name;
    if (call.acceptance) return route;
    return { kind: "here", gateway: call.isReleased ? (kept ?? gateway) : (gateway ?? kept) };
  }
  const awaitsPosition = !facts.hasMsd && policy.settings.gateways.length > 0;
  if (awaitsPosition && !isDeskOver) return undefined;
  const to = gateway === undefined ? nextNodeOf(call, facts, policy) : undefined;
  return to === undefined ? { kind: "here", gateway } : { kind: "node", to, parts: 0, vehicle: "" };
}

function nextNodeOf(
  { parts, refusedBy, verdict }: Call,
  { sender }: Facts,
  policy: Policy,
): number | undefined {
  // An operator's work would not travel with it.
  if (verdict === "false") return undefined;
  const ruledOut = new Set([...refusedBy, ...parts.flatMap(({ path }) => path)]);
  return policy.nodesFor(sender.home).find((address) => !ruledOut.has(address));
}

/**
 * A terminal that repeats its call to several nodes can have them pass it to each other in a ring. Each sends
 * on the copies that it gets, so each comes to see the whole ring, and the lowest address in it takes the call.
 */
export function closesALoop(
  { route }: Call,
  { path, cardId }: Part,
  isCopy: boolean,
  address: number,
): boolean {
  if (route?.kind !== "node" || path.length === 0) return false;
  const start = path.lastIndexOf(route.to);
  // Another vendor's node gives no path, so what comes back from one may have been nowhere that opens cards.
  if (cardId === undefined) return isCopy || start >= 0;
  return path.length >= MAX_PATH || (start >= 0 && path.slice(start).every((other) => address <= other));
}
