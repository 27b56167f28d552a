import type { ProtocolVersion } from "../../codes/protocol.ts";
import { bitIf, bitIfPresent, isSet } from "../../wire/flags.ts";
import { checkId } from "../../wire/range.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, spareBitsOf } from "../leftovers.ts";
import { fromNid, type MobileNetwork, NID_RESERVED, toNid } from "../mobile-network.ts";

/** A terminal's login. */
export interface TermIdentity extends Leftovers {
  kind: "termIdentity";
  /** 0 for a terminal that is not yet configured. */
  tid: bigint;
  /** HDID: the address of its home node. */
  homeDispatcherId?: number;
  /** An unknown IMEI, IMSI or MSISDN may also come as "" or as a row of zeros. */
  imei?: string;
  imsi?: string;
  /** LNGC, such as "rus". */
  language?: string;
  /** SSRA: it uses services straight after login, without asking for them. */
  servicesAtOnce?: boolean;
  network?: MobileNetwork;
  /** BS: the largest packet it can receive, in bytes. */
  bufferSize?: number;
  msisdn?: string;
  /** SSLPV, such as "02". Version 02 only. */
  serviceLayerVersion?: string;
}

/** A platform's login. */
export interface DispatcherIdentity extends Leftovers {
  kind: "dispatcherIdentity";
  /** DT. The standard gives its values no meaning. */
  dispatcherType: number;
  did: number;
  /** DSCR. Some platforms put their password here, so treat it as a secret. */
  description?: string;
}

const HAS_HOME = 0x01;
const HAS_IMEI = 0x02;
const HAS_IMSI = 0x04;
const HAS_LANGUAGE = 0x08;
const SERVICES_AT_ONCE = 0x10;
const HAS_NETWORK = 0x20;
const HAS_BUFFER_SIZE = 0x40;
const HAS_MSISDN = 0x80;

const IMEI_BYTES = 15;
const IMSI_BYTES = 16;
const LANGUAGE_BYTES = 3;
const MSISDN_BYTES = 15;
const VERSION_BYTES = 2;

export const termIdentity: SubrecordCodec<TermIdentity> = {
  read(reader: FieldReader, version: ProtocolVersion): TermIdentity {
    const tid = version === 1 ? BigInt(reader.u32("tid")) : reader.u64("tid");
    const flags = reader.u8("flags");
    const value: TermIdentity = { kind: "termIdentity", tid, servicesAtOnce: isSet(flags, SERVICES_AT_ONCE) };
    if (flags & HAS_HOME) value.homeDispatcherId = reader.u16("homeDispatcherId");
    if (flags & HAS_IMEI) value.imei = reader.fixedText("imei", IMEI_BYTES);
    if (flags & HAS_IMSI) value.imsi = reader.fixedText("imsi", IMSI_BYTES);
    if (flags & HAS_LANGUAGE) value.language = reader.fixedText("language", LANGUAGE_BYTES);
    if (flags & HAS_NETWORK) {
      const nid = reader.u24("network");
      value.network = fromNid(nid);
      value.spareBits = spareBitsOf(nid, NID_RESERVED);
    }
    if (flags & HAS_BUFFER_SIZE) value.bufferSize = reader.u16("bufferSize");
    if (flags & HAS_MSISDN) value.msisdn = reader.fixedText("msisdn", MSISDN_BYTES);
    if (version === 2 && reader.remaining >= VERSION_BYTES) {
      value.serviceLayerVersion = reader.fixedText("serviceLayerVersion", VERSION_BYTES);
    }
    return value;
  },

  write(writer: FieldWriter, value: TermIdentity, version: ProtocolVersion): void {
    const tid = checkId("tid", value.tid, version);
    writer.u32("tid", Number(BigInt.asUintN(32, tid)));
    if (version === 2) writer.u32("tid", Number(tid >> 32n));
    writer.u8("flags", flagsOf(value));
    if (value.homeDispatcherId !== undefined) writer.u16("homeDispatcherId", value.homeDispatcherId);
    if (value.imei !== undefined) writer.fixedText("imei", value.imei, IMEI_BYTES);
    if (value.imsi !== undefined) writer.fixedText("imsi", value.imsi, IMSI_BYTES);
    if (value.language !== undefined) writer.fixedText("language", value.language, LANGUAGE_BYTES);
    if (value.network !== undefined) writer.u24("network", toNid("network", value.network, value.spareBits));
    if (value.bufferSize !== undefined) writer.u16("bufferSize", value.bufferSize);
    if (value.msisdn !== undefined) writer.fixedText("msisdn", value.msisdn, MSISDN_BYTES);
    if (version === 2 && value.serviceLayerVersion !== undefined) {
      writer.fixedText("serviceLayerVersion", value.serviceLayerVersion, VERSION_BYTES);
    }
  },
};

function flagsOf(value: TermIdentity): number {
  return (
    bitIfPresent(value.homeDispatcherId, HAS_HOME) |
    bitIfPresent(value.imei, HAS_IMEI) |
    bitIfPresent(value.imsi, HAS_IMSI) |
    bitIfPresent(value.language, HAS_LANGUAGE) |
    bitIf(value.servicesAtOnce, SERVICES_AT_ONCE) |
    bitIfPresent(value.network, HAS_NETWORK) |
    bitIfPresent(value.bufferSize, HAS_BUFFER_SIZE) |
    bitIfPresent(value.msisdn, HAS_MSISDN)
  );
}

export const dispatcherIdentity: SubrecordCodec<DispatcherIdentity> = {
  read(reader: FieldReader): DispatcherIdentity {
    return {
      kind: "dispatcherIdentity",
      dispatcherType: reader.u8("dispatcherType"),
      did: reader.u32("did"),
      description: reader.trailingText(),
    };
  },
  write(writer: FieldWriter, value: DispatcherIdentity): void {
    writer.u8("dispatcherType", value.dispatcherType);
    writer.u32("did", value.did);
    writer.text("description", value.description ?? "");
  },
};
