import { EgtsError, type Header, PacketType, type ProtocolVersion, ResultCode, readHeader } from "@apnk/egts";
import { openFrame, type ReceivedPacket, subrecordsOf } from "@apnk/link";

/** What the server has said of a login: its RESULT_CODE, or AUTH_PARAMS. */
export type LoginStep = number | "passwordWanted";

const LOGIN_KINDS: readonly string[] = ["termIdentity", "dispatcherIdentity", "authInfo"];

/** A ready-made packet and the answers to it. Its RNs may be in any order, and may repeat. */
export class Exchange {
  readonly bytes: Uint8Array;
  readonly records: { rn: number; status: number | undefined }[];
  /** From its RESPONSE. */
  result: number | undefined;
  resends = 0;
  readonly #header: Header;
  #awaitsLoginStep: boolean;

  /** `bytes` must have a sound header. A bad body is for the server to judge. */
  constructor(bytes: Uint8Array, version: ProtocolVersion) {
    const header = readHeader(bytes);
    if (!header) throw new Error("a packet to replay is cut short");
    const packet = header.type === PacketType.response ? undefined : tryToOpen(bytes, header, version);
    this.bytes = bytes;
    this.records = packet?.records.map(({ rn }) => ({ rn, status: undefined })) ?? [];
    this.#header = header;
    this.#awaitsLoginStep =
      packet !== undefined && kindsIn(packet).some((kind) => LOGIN_KINDS.includes(kind));
  }

  /** A RESPONSE is never answered (annex 6, 6.12). */
  get isComplete(): boolean {
    if (this.#header.type === PacketType.response) return true;
    if (this.result !== ResultCode.ok) return this.result !== undefined;
    const isRefused = this.records.some(({ status }) => status !== ResultCode.ok);
    return this.records.every(({ status }) => status !== undefined) && (isRefused || !this.#awaitsLoginStep);
  }

  receive({ answer }: ReceivedPacket, loginStep: LoginStep | undefined): void {
    if (loginStep !== undefined) this.#awaitsLoginStep = false;
    if (!answer) return;
    const { response, confirmations } = answer;
    if (response?.rpid === this.#header.pid && response.result !== ResultCode.inProgress) {
      this.result ??= response.result;
    }
    for (const { rn, status } of confirmations) {
      const record = this.records.find((sent) => sent.rn === rn && sent.status === undefined);
      if (!record || status === ResultCode.inProgress) continue;
      record.status = status;
      // Some servers swap the bytes of RPID, but an answer to a record shows that its packet arrived.
      this.result ??= ResultCode.ok;
    }
  }
}

export function loginStepOf(packet: ReceivedPacket): LoginStep | undefined {
  for (const subrecord of packet.records.flatMap((record) => subrecordsOf(packet, record) ?? [])) {
    if (subrecord.kind === "resultCode") return subrecord.result;
    if (subrecord.kind === "authParams") return "passwordWanted";
  }
  return undefined;
}

function kindsIn(packet: ReceivedPacket): string[] {
  return packet.records.flatMap((record) => subrecordsOf(packet, record) ?? []).map(({ kind }) => kind);
}

function tryToOpen(bytes: Uint8Array, header: Header, version: ProtocolVersion): ReceivedPacket | undefined {
  try {
    return openFrame({ header, bytes }, version);
  } catch (error) {
    if (error instanceof EgtsError) return undefined;
    throw error;
  }
}
