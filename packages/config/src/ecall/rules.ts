import { obstacleToFeeding } from "../federation/paths.ts";
import type { Problem } from "../problem.ts";
import type { Config } from "../schema.ts";
import { type GatewayConfig, isDefaultGateway } from "./schema.ts";

export function ecallConflicts(config: Config): Problem[] {
  const { gateways, next } = config.ecall;
  const problems: Problem[] = gateways.flatMap((gateway, index) =>
    gatewayConflicts(gateway, gateways.slice(0, index)).map(([key, message]) => ({
      path: ["ecall", "gateways", index, key],
      message,
    })),
  );
  const obstacle = next === undefined ? undefined : obstacleToFeeding(config, next);
  if (obstacle) problems.push({ path: ["ecall", "next"], message: obstacle });
  return problems;
}

function gatewayConflicts(
  gateway: GatewayConfig,
  earlier: GatewayConfig[],
): [key: string, message: string][] {
  const { name, user, password, tls } = gateway;
  const url = new URL(gateway.url);
  const checks: [isWrong: boolean, key: string, message: string][] = [
    [earlier.some((other) => other.name === name), "name", "is the name of another gateway"],
    [
      isDefaultGateway(gateway) && earlier.some(isDefaultGateway),
      gateway.default ? "default" : "borders",
      gateway.default
        ? "is set, but another gateway is the default"
        : "is required, since another gateway is the default",
    ],
    [url.username + url.password !== "", "url", "must not hold credentials; use user and password"],
    [(user === undefined) !== (password === undefined), "user", "and password go together"],
    [tls !== undefined && url.protocol !== "https:", "tls", "needs an https:// url"],
    [(tls?.cert === undefined) !== (tls?.key === undefined), "tls", "needs both cert and key, or neither"],
  ];
  return checks.filter(([isWrong]) => isWrong).map(([, key, message]) => [key, message]);
}
