import type { Log, Monitor } from "@apnk/runtime";
import type { Gateway } from "./calls/gateway.ts";
import type { ApiMethod } from "./methods/method.ts";
import type { KeyPair } from "./tls.ts";

/** What both protocols serve, and how. */
export interface Surface {
  methods: ApiMethod[];
  gateway: Gateway;
  tls: KeyPair | undefined;
  monitor: Monitor;
  log: Log;
}
