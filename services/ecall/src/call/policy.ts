import type { EcallConfig } from "@apnk/config";
import type { Position } from "@apnk/msd";

/** All that a call's progress depends on, besides the call and the time. */
export interface Policy {
  address: number;
  settings: EcallConfig;
  /** The gateway whose borders hold the position, or else the default one. */
  gatewayFor(position: Position | undefined): string | undefined;
  /** Where a call may be passed, in order of preference. */
  nodesFor(home: number | undefined): number[];
}
