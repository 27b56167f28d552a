import { readFile } from "node:fs/promises";

export type TlsFiles<Value> = Partial<Record<"cert" | "key" | "ca", Value | undefined>>;

export async function readTlsFiles(files: TlsFiles<string>): Promise<TlsFiles<Buffer>> {
  const [cert, key, ca] = await Promise.all(
    [files.cert, files.key, files.ca].map((file) => (file === undefined ? undefined : readFile(file))),
  );
  return { cert, key, ca };
}
