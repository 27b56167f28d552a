import { obstacleToFeeding } from "../federation/paths.ts";
import { broken, type Problem, type Rule } from "../problem.ts";
import type { Config } from "../schema.ts";
import { type GatewayConfig, isDefaultGateway } from "./schema.ts";

export function ecallConflicts(config: Config): Problem[] {
  const { gateways, next } = config.ecall;
  const problems = gateways.flatMap((gateway, index) =>
    broken(["ecall", "gateways", index], gatewayRules(gateway, gateways.slice(0, index))),
  );
  const obstacle = next === undefined ? undefined : obstacleToFeeding(config, next);
  if (obstacle) problems.push({ path: ["ecall", "next"], message: obstacle });
  return problems;
}

function gatewayRules(gateway: GatewayConfig, earlier: GatewayConfig[]): Rule[] {
  const { name, user, password, tls } = gateway;
  const url = new URL(gateway.url);
  const isSecondDefault = isDefaultGateway(gateway) && earlier.some(isDefaultGateway);
  return [
    ["name", earlier.some((other) => other.name === name), "is the name of another gateway"],
    ["default", isSecondDefault && gateway.default, "is set, but another gateway is the default"],
    ["borders", isSecondDefault && !gateway.default, "is required, since another gateway is the default"],
    ["url", url.username + url.password !== "", "must not hold credentials; use user and password"],
    ["user", (user === undefined) !== (password === undefined), "and password go together"],
    ["tls", tls !== undefined && url.protocol !== "https:", "needs an https:// url"],
  ];
}
