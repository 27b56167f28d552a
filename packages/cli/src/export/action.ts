import { extname } from "node:path";
import { TeledataServiceDefinition, UnitServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { parsePeriod } from "../options/period.ts";
import { saveDownload } from "../output/download.ts";

export interface ExportOptions {
  group?: string[];
  from?: string;
  to?: string;
  output?: string;
  format?: string;
  sensors: boolean;
}

export async function exportTracks(idsOrAliases: string[], options: ExportOptions): Promise<void> {
  const { output, group: groups = [] } = options;
  const period = parsePeriod(options, Date.now());
  const format = options.format ?? (extname(output ?? "").slice(1) || "csv");

  await withNode(async (node) => {
    const unitIds: string[] = [];
    for (const unitId of idsOrAliases) {
      unitIds.push((await node.client(UnitServiceDefinition).getUnit({ unitId })).id);
    }
    const request = { format, unitIds, groups, ...period, omitSensors: !options.sensors };
    const method = TeledataServiceDefinition.methods.exportPositions;
    await saveDownload(node.stream(TeledataServiceDefinition, method, request), output);
  });
}
