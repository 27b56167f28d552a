import { Match, VehicleServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { jsonLine } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { type Column, Table } from "../output/table.ts";

const COLUMNS: readonly Column<Match>[] = [
  { title: "UNIT", cell: ({ unitId }) => unitId },
  { title: "NAME", cell: ({ unitName }) => unitName },
  { title: "PLATE", cell: ({ vehicle }) => vehicle?.numberPlate ?? "" },
  { title: "VIN", cell: ({ vehicle }) => vehicle?.id ?? "" },
  { title: "BRAND AND MODEL", cell: ({ vehicle }) => vehicle?.brandAndModel ?? "" },
  { title: "IMEI", cell: ({ vehicle }) => vehicle?.imei ?? "" },
  { title: "GROUP", cell: ({ group }) => group },
];

export function search(query: string, { json }: { json?: boolean }): Promise<void> {
  return withNode(async (node) => {
    const { matches, truncated } = await node.client(VehicleServiceDefinition).search({ query });
    if (matches.length === 0) throw new Error("No unit or vehicle has such a number.");
    await printLines(
      json ? matches.map((match) => jsonLine(Match, match)) : new Table(COLUMNS).lines(matches),
    );
    if (truncated) printNote(`These are the first ${matches.length}; give more of the number.`);
  });
}
