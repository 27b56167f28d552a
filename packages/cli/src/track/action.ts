import type { Methods } from "@apnk/contracts";
import { Position, Reading, TeledataServiceDefinition, UnitServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { describePeriod, type Period, parsePeriod } from "../options/period.ts";
import { printListing } from "../output/listing.ts";
import { printNote } from "../output/print.ts";
import { POSITION_COLUMNS, READING_COLUMNS, SENSORS_COLUMN } from "./point-view.ts";

export interface TrackOptions {
  from?: string;
  to?: string;
  sensors?: boolean;
  readings?: boolean;
  json?: boolean;
}

type Teledata = Methods<TeledataServiceDefinition>;

interface Query extends Period {
  unitId: string;
}

export async function printTrack(idOrAlias: string, options: TrackOptions): Promise<void> {
  const period = parsePeriod(options, Date.now());
  await withNode(async (node) => {
    const { id } = await node.client(UnitServiceDefinition).getUnit({ unitId: idOrAlias });
    const [kind, print] = options.readings ? ["readings", printReadings] : ["positions", printPositions];
    const count = await print(node.client(TeledataServiceDefinition), { unitId: id, ...period }, options);
    if (count === 0) printNote(`Unit ${id} has no ${kind} ${describePeriod(period)}.`);
  });
}

function printPositions(teledata: Teledata, query: Query, { sensors, json }: TrackOptions): Promise<number> {
  return printListing({
    pages: allPages((page) => teledata.listPositions({ ...query, ...page, omitSensors: !sensors && !json })),
    rowsOf: (page) => page.positions,
    type: Position,
    columns: sensors ? [...POSITION_COLUMNS, SENSORS_COLUMN] : POSITION_COLUMNS,
    json,
  });
}

function printReadings(teledata: Teledata, query: Query, { json }: TrackOptions): Promise<number> {
  return printListing({
    pages: allPages((page) => teledata.listReadings({ ...query, ...page })),
    rowsOf: (page) => page.readings,
    type: Reading,
    columns: READING_COLUMNS,
    json,
  });
}
