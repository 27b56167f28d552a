import { readFile } from "node:fs/promises";
import { createSecureContext } from "node:tls";
import type { Config } from "@apnk/config";

/** In PEM. */
export interface KeyPair {
  cert: Buffer;
  key: Buffer;
}

export async function readKeyPair({ api: { tls } }: Config): Promise<KeyPair | undefined> {
  if (!tls) return undefined;
  const pair = { cert: await readFile(tls.cert), key: await readFile(tls.key) };
  try {
    createSecureContext(pair);
    return pair;
  } catch (cause) {
    throw new Error(`api.tls: ${tls.cert} and ${tls.key} are not a certificate and its key, in PEM`, {
      cause,
    });
  }
}
