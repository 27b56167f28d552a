/** Containers that people mistake for a file of packets, by the hex they start with. */
const CONTAINERS = [
  {
    magic: /^(d4c3b2a1|a1b2c3d4|4d3cb2a1|a1b23c4d|0a0d0d0a..0000|0a0d0d0a0000)/,
    advice: "this is a network capture; get its packets with: tshark -r FILE -T fields -e tcp.payload",
  },
  {
    magic: /^(1f8b|504b0304)/,
    advice: "this is an archive or an office document; unpack it or save it as text",
  },
  { magic: /^(fffe0000|0000feff)/, advice: "this is UTF-32 text; save it as UTF-8" },
];

/** Enough of a file to tell its format. */
const SAMPLE_BYTES = 512;
const TRANSPORT_VERSION = 1;
/** EGTS is full of small numbers, while text has at most a stray control character. */
const BINARY_CONTROL_SHARE = 0.1;

/** The text of `content` without its byte-order mark, or undefined if it is binary. `name` goes into errors. */
export function textOf(content: Buffer, name: string): string | undefined {
  const sample = content.subarray(0, SAMPLE_BYTES);
  const container = CONTAINERS.find(({ magic }) => magic.test(sample.toString("hex")));
  if (container !== undefined) throw new Error(`${name}: ${container.advice}`);

  const encoding = utf16EncodingOf(sample);
  if (encoding === undefined && isBinary(sample)) return undefined;
  // Hex is ASCII, so a legacy code page can only spoil comments.
  return new TextDecoder(encoding ?? "utf-8").decode(content);
}

function utf16EncodingOf(sample: Buffer): string | undefined {
  const opening = sample.toString("latin1", 0, 4);
  if (/^(\xff\xfe|([\t\n\r -~]\0){2})/.test(opening)) return "utf-16le";
  if (/^(\xfe\xff|(\0[\t\n\r -~]){2})/.test(opening)) return "utf-16be";
  return undefined;
}

function isBinary(sample: Buffer): boolean {
  const controls = sample.filter((byte) => byte < 0x20 && !"\t\n\r".includes(String.fromCharCode(byte)));
  return sample[0] === TRANSPORT_VERSION || controls.length > sample.length * BINARY_CONTROL_SHARE;
}
