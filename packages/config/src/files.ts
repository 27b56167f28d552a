import { accessSync, constants } from "node:fs";
import { resolve } from "node:path";
import type { KeyPath, Problem } from "./problem.ts";
import type { Config } from "./schema.ts";

type TlsFiles = Partial<Record<"cert" | "key" | "ca", string | undefined>>;

/** Makes the config's file names absolute, in place, and reports the PEM files that are missing or cannot be read. */
export function locateFiles(
  { listen, api, peers, sms, servers, ecall }: Config,
  directory: string,
): Problem[] {
  for (const gateway of ecall.gateways) gateway.borders &&= resolve(directory, gateway.borders);
  return [
    ...listen.egts.flatMap(({ tls }, index) => locate(tls, ["listen", "egts", index, "tls"], directory)),
    ...locate(servers.tls, ["servers", "tls"], directory),
    ...locate(api.tls, ["api", "tls"], directory),
    ...peers.flatMap(({ tls }, index) => locate(tls, ["peers", index, "tls"], directory)),
    ...locate(sms?.tls, ["sms", "tls"], directory),
    ...ecall.gateways.flatMap(({ tls }, index) =>
      locate(tls, ["ecall", "gateways", index, "tls"], directory),
    ),
  ];
}

function locate(files: TlsFiles | undefined, path: KeyPath, directory: string): Problem[] {
  if (files === undefined) return [];
  if ((files.cert === undefined) !== (files.key === undefined)) {
    return [{ path, message: "needs both cert and key, or neither" }];
  }
  return (["cert", "key", "ca"] as const).flatMap((key) => {
    if (files[key] === undefined) return [];
    const file = resolve(directory, files[key]);
    files[key] = file;
    try {
      accessSync(file, constants.R_OK);
      return [];
    } catch {
      return [{ path: [...path, key], message: "must name a PEM file that can be read" }];
    }
  });
}
