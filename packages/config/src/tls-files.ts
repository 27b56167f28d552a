import { accessSync, constants } from "node:fs";
import { resolve } from "node:path";
import type { KeyPath, Problem } from "./problem.ts";
import type { Config } from "./schema.ts";

type TlsFiles = Partial<Record<"cert" | "key" | "ca", string | undefined>>;

/** Makes the config's file names absolute, in place, and reports the files that cannot be read. */
export function locateTlsFiles({ listen, api, peers, sms, servers }: Config, directory: string): Problem[] {
  return [
    ...listen.egts.flatMap(({ tls }, index) => locate(tls, ["listen", "egts", index, "tls"], directory)),
    ...locate(servers.tls, ["servers", "tls"], directory),
    ...locate(api.tls, ["api", "tls"], directory),
    ...peers.flatMap(({ tls }, index) => locate(tls, ["peers", index, "tls"], directory)),
    ...locate(sms?.tls, ["sms", "tls"], directory),
  ];
}

function locate(files: TlsFiles | undefined, path: KeyPath, directory: string): Problem[] {
  return (["cert", "key", "ca"] as const).flatMap((key) => {
    if (files?.[key] === undefined) return [];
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
