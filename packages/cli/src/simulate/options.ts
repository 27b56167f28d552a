import type { VersionOptions } from "../options/protocol-version.ts";

export interface SimulateOptions extends VersionOptions {
  server?: string[];
  vehicles: number;
  interval: number;
  duration?: number;
  firstId: string;
  seed: number;
  home?: number;
  roam?: number;
  alarms?: boolean;
  replay?: string;
}

export const DEFAULT_SERVER = "127.0.0.1:4629";
