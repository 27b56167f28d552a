const OPENING_BYTES = 32;

const SIGNS: readonly [RegExp, string][] = [
  [/^(GET|HEAD|POST|PUT|DELETE|PATCH|OPTIONS|CONNECT) /, "an HTTP request; the API is on listen.http"],
  [/^PRI \* HTTP\/2/, "HTTP/2 or gRPC; the API is on listen.grpc"],
  [
    /^(\xef\xbb\xbf)?(\s*(0x|\\x)?[0-9a-f]{2}[\s:,]*){2}/i,
    "hex text; send the bytes themselves, as `xxd -r -p` makes them",
  ],
  [/^SSH-/, "SSH"],
  [/^PROXY /, "the PROXY protocol"],
  [/^#[A-Z]{1,2}#/, "Wialon IPS; set the terminal to EGTS"],
  [/^@NTC/, "Navtelecom NTCB; set the terminal to EGTS"],
  [/^[\s!-~]{4,}$/, "plain text"],
];

/** Names what was sent in place of EGTS, without quoting it: it may hold a password. */
export function describeForeignTraffic(bytes: Uint8Array): string | undefined {
  const isTlsHandshake = bytes[0] === 0x16 && bytes[1] === 0x03;
  if (isTlsHandshake) return "a TLS handshake, on a listener without TLS";
  const opening = String.fromCharCode(...bytes.subarray(0, OPENING_BYTES));
  return SIGNS.find(([sign]) => sign.test(opening))?.[1];
}
