import { MsdFormat, type Packet, type Subrecord } from "@apnk/egts";
import { salvageMsd } from "@apnk/msd";
import { fieldsToTree, toJson } from "@apnk/packet-view";
import { findItems } from "../input/items.ts";
import { placeOf } from "../input/packets.ts";
import type { Report, ReportOptions } from "./report.ts";

/** RAW_MSD_DATA with its MSD spelt out; nothing for any other subrecord. */
export function withDecodedMsd(subrecord: Subrecord): object | undefined {
  if (subrecord.kind !== "rawMsdData") return undefined;
  return { ...subrecord, decodedMsd: salvageMsd(subrecord.msd).msd };
}

/** An MSD whose format the terminal left open need not be UPER, so its faults are not counted. */
export function msdProblemsIn({ records }: Packet): string[] {
  return records
    .flatMap(({ subrecords }) => subrecords)
    .flatMap((each) =>
      each.kind === "rawMsdData" && each.format === MsdFormat.uper ? salvageMsd(each.msd).faults : [],
    )
    .map(describeFault);
}

/** Decodes bare MSDs: each line of hex, or the whole of a binary file. */
export function* reportMsds(content: Buffer, name: string, { json }: ReportOptions): Generator<Report> {
  let number = 0;
  for (const found of findItems(content, name, "MSD")) {
    const place = `${name}, ${placeOf(found)}`;
    if ("problem" in found) {
      yield { text: undefined, problems: [`${place}: ${found.problem}`] };
      continue;
    }
    const { msd, faults } = salvageMsd(found.bytes);
    const text = json ? toJson(msd) : fieldsToTree(`MSD ${++number}`, "msd", msd);
    yield { text, problems: faults.map((fault) => `${place}: ${describeFault(fault)}`) };
  }
}

function describeFault(fault: Error): string {
  return `the MSD is damaged at ${fault.message}`;
}
