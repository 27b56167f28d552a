import { Group, GroupServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { jsonLine } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { type Column, Table } from "../output/table.ts";

const COLUMNS: readonly Column<Group>[] = [
  { title: "GROUP", cell: ({ name }) => name },
  { title: "UNITS", cell: ({ units }) => String(units), alignRight: true },
  { title: "VEHICLES", cell: ({ vehicles }) => String(vehicles), alignRight: true },
];

const DONE = { createGroup: "Created", renameGroup: "Renamed to", deleteGroup: "Removed" } as const;

export function listGroups({ json }: { json?: boolean }): Promise<void> {
  return withNode(async (node) => {
    const { groups } = await node.client(GroupServiceDefinition).listGroups({});
    await printLines(json ? groups.map((group) => jsonLine(Group, group)) : new Table(COLUMNS).lines(groups));
    if (groups.length === 0) printNote("No groups yet. Putting a unit or a vehicle in one makes it.");
  });
}

export function changeGroup(
  method: keyof typeof DONE,
  { name, newName = "" }: { name: string; newName?: string },
  { json }: { json?: boolean },
): Promise<void> {
  return withNode(async (node) => {
    const request = { name, newName };
    const group = await node.client(GroupServiceDefinition)[method](request);
    await printLines([json ? jsonLine(Group, group) : `${DONE[method]} ${group.name}.`]);
  });
}
