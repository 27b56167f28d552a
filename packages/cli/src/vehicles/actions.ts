import { PutVehicleRequest, Vehicle, VehicleServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { jsonLine, printListing } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { factLines } from "../output/table.ts";
import { VEHICLE_COLUMNS, vehicleFacts } from "./vehicle-view.ts";

export interface VehicleOptions {
  group?: string;
  json?: boolean;
}

export function listVehicles({ group, json }: VehicleOptions): Promise<void> {
  return withNode(async (node) => {
    const count = await printListing({
      pages: allPages((page) => node.client(VehicleServiceDefinition).listVehicles({ ...page, group })),
      rowsOf: (page) => page.vehicles,
      type: Vehicle,
      columns: VEHICLE_COLUMNS,
      json,
    });
    if (count === 0) printNote("No vehicles. `apnk vehicles import FILE` loads them from CSV or XLSX.");
  });
}

export function actOnVehicle(
  method: "getVehicle" | "deleteVehicle",
  vehicleId: string,
  options: VehicleOptions,
): Promise<void> {
  return withNode(async (node) => {
    await printVehicle(await node.client(VehicleServiceDefinition)[method]({ vehicleId }), options);
    if (method === "deleteVehicle") printNote("Removed.");
  });
}

export function setVehicle(
  vehicleId: string,
  options: VehicleOptions & Partial<PutVehicleRequest>,
): Promise<void> {
  return withNode(async (node) => {
    const request = PutVehicleRequest.fromPartial({ ...options, vehicleId });
    await printVehicle(await node.client(VehicleServiceDefinition).putVehicle(request), options);
  });
}

function printVehicle(vehicle: Vehicle, { json }: VehicleOptions): Promise<void> {
  return printLines(json ? [jsonLine(Vehicle, vehicle)] : factLines(vehicleFacts(vehicle)));
}
