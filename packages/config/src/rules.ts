import { ecallConflicts } from "./ecall/rules.ts";
import { federationConflicts } from "./federation/rules.ts";
import { topologyConflicts } from "./federation/topology.ts";
import type { Problem } from "./problem.ts";
import type { Config } from "./schema.ts";
import { formatEndpoint } from "./values.ts";

/** What is wrong between keys that are each well formed. */
export function findConflicts(config: Config): Problem[] {
  return [
    ...listenerConflicts(config),
    ...federationConflicts(config),
    ...topologyConflicts(config),
    ...ecallConflicts(config),
  ];
}

function listenerConflicts({ listen }: Config): Problem[] {
  const listeners = [
    ...listen.egts.map(({ at }, index) => ({ path: ["listen", "egts", index], at })),
    { path: ["listen", "http"], at: listen.http },
    { path: ["listen", "grpc"], at: listen.grpc },
  ].filter(({ at }) => at.port !== 0);
  const names = listeners.map(({ at }) => formatEndpoint(at));
  return listeners
    .filter(({ at }, index) => names.indexOf(formatEndpoint(at)) < index)
    .map(({ path }) => ({ path, message: "has the address of another listener" }));
}
