import type { Log, Monitor } from "@apnk/runtime";
import type { Gateway } from "./calls/gateway.ts";
import type { ConsoleSettings } from "./console/policy.ts";
import type { ApiMethod } from "./methods/method.ts";
import type { KeyPair } from "./tls.ts";

/** What both protocols serve, and how. */
export interface Surface {
  methods: ApiMethod[];
  gateway: Gateway;
  tls: KeyPair | undefined;
  console: ConsoleSettings;
  monitor: Monitor;
  log: Log;
}
