import { fieldsToTree, toJson } from "@apnk/packet-view";
import {
  alphabetOf,
  combineParts,
  concatenationOf,
  decodeSmsPdu,
  decodeText,
  formatAddress,
  joinParts,
  type Part,
  SmsError,
  type SmsPdu,
} from "@apnk/sms";
import { findItems } from "../input/items.ts";
import { placeOf } from "../input/packets.ts";
import { type Report, type ReportOptions, reportPacketsIn } from "./report.ts";

interface Unfinished {
  place: string;
  total: number;
  parts: Map<number, Part>;
}

/** Decodes SMS PDUs, one to a line, and after each whole message the EGTS packet in it. */
export function* reportSms(content: Buffer, name: string, options: ReportOptions): Generator<Report> {
  const unfinished = new Map<string, Unfinished>();
  const packets = { count: 0 };
  let number = 0;
  for (const found of findItems(content, name, "SMS PDU")) {
    const place = `${name}, ${placeOf(found)}`;
    const pdu = "problem" in found ? found.problem : tryDecode(found.bytes);
    if (typeof pdu === "string") {
      yield { text: undefined, problems: [`${place}: ${pdu}`] };
      continue;
    }
    const title = `SMS ${++number}: SMS-${pdu.kind.toUpperCase()}`;
    const fields = fieldsOf(pdu);
    yield {
      text: options.json ? toJson({ sms: pdu.kind, ...fields }) : fieldsToTree(title, "sms", fields),
      problems: [],
    };

    const message = collect(pdu, place, unfinished);
    if (message && alphabetOf(pdu.coding) === "binary")
      yield* reportPacketsIn(message, place, packets, options);
  }
  for (const { place, total, parts } of unfinished.values()) {
    yield {
      text: undefined,
      problems: [`${place}: only ${parts.size} of this message's ${total} parts are here`],
    };
  }
}

function tryDecode(bytes: Buffer): SmsPdu | string {
  try {
    return decodeSmsPdu(bytes);
  } catch (error) {
    if (error instanceof SmsError)
      return `this is not an SMS PDU that starts with the SMSC's address: ${error.message}`;
    throw error;
  }
}

/** Binary data is shown only as the packet that it makes, where secrets are masked. */
function fieldsOf(pdu: SmsPdu): object {
  const { kind: _, smsc, userData, ...fields } = pdu;
  return {
    ...fields,
    ...(pdu.kind === "submit" ? { to: formatAddress(pdu.to) } : { from: formatAddress(pdu.from) }),
    smsc: smsc && formatAddress(smsc),
    part: concatenationOf(userData),
    dataBytes: userData.data.length,
    text: decodeText(alphabetOf(pdu.coding), userData.data),
  };
}

/** Gives the message once it is whole. */
function collect(pdu: SmsPdu, place: string, unfinished: Map<string, Unfinished>): Buffer | undefined {
  const { data } = pdu.userData;
  const { reference, total, number } = concatenationOf(pdu.userData) ?? { reference: 0, total: 1, number: 1 };
  const key = JSON.stringify([
    pdu.kind,
    pdu.kind === "submit" ? pdu.to.value : pdu.from.value,
    reference,
    total,
  ]);
  const message = unfinished.get(key) ?? { place, total, parts: new Map<number, Part>() };
  message.parts.set(number, { number, data });
  const [whole] = combineParts([...message.parts.values()], total);
  if (whole) unfinished.delete(key);
  else unfinished.set(key, message);
  return whole && joinParts(whole);
}
