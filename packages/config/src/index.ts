export { loadConfig } from "./load.ts";
export { parseConfig, trialConfig } from "./parse.ts";
export { ConfigError } from "./problem.ts";
export { didOf } from "./rules.ts";
export type { Config, ListenerConfig, PeerConfig } from "./schema.ts";
export { type Endpoint, formatEndpoint, parseEndpoint, type Subnet } from "./values.ts";
export type { Environment } from "./variables.ts";
