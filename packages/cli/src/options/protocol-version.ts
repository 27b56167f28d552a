import type { ProtocolVersion } from "@apnk/egts";
import { Option } from "commander";

export interface VersionOptions {
  protocolVersion: string;
}

export function protocolVersionOption(): Option {
  return new Option("--protocol-version <version>", "the version of the service layer")
    .choices(["1", "2"])
    .default("1");
}

export function versionOf({ protocolVersion }: VersionOptions): ProtocolVersion {
  return protocolVersion === "2" ? 2 : 1;
}
