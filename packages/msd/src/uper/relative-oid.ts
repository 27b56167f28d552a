import { MsdError } from "../error.ts";

// X.690, 8.20: each arc in base 128, with the top bit set on all but its last byte.

const MORE = 0x80;

export function oidToText(bytes: Uint8Array): string {
  if ((bytes.at(-1) ?? MORE) >= MORE) throw new MsdError("additionalData.oid", "it ends inside a number");
  const arcs: bigint[] = [];
  let arc = 0n;
  for (const byte of bytes) {
    arc = arc * 128n + BigInt(byte & ~MORE);
    if (byte >= MORE) continue;
    arcs.push(arc);
    arc = 0n;
  }
  return arcs.join(".");
}

export function oidToBytes(text: string): number[] {
  if (!/^\d+(\.\d+)*$/.test(text)) throw new MsdError("additionalData.oid", "it must be like 1.4.1");
  return text.split(".").flatMap((digits) => {
    const bytes = [Number(BigInt(digits) % 128n)];
    for (let rest = BigInt(digits) / 128n; rest > 0n; rest /= 128n) bytes.unshift(Number(rest % 128n) | MORE);
    return bytes;
  });
}
