import type { Vehicle } from "@apnk/contracts/v1";
import type { Column, Fact } from "../output/table.ts";

export const VEHICLE_COLUMNS: readonly Column<Vehicle>[] = [
  { title: "VIN", cell: ({ vin, vbn }) => vin || vbn },
  { title: "PLATE", cell: ({ numberPlate }) => numberPlate },
  { title: "BRAND AND MODEL", cell: ({ brandAndModel }) => brandAndModel },
  { title: "COLOR", cell: ({ color }) => color },
  { title: "ICCID", cell: ({ iccid }) => iccid },
  { title: "UNIT", cell: ({ unitId }) => unitId },
  { title: "GROUP", cell: ({ group }) => group },
];

export function vehicleFacts(vehicle: Vehicle): Fact[] {
  return [
    ["VIN", vehicle.vin],
    ["Body number", vehicle.vbn],
    ["Plate", vehicle.numberPlate],
    ["Brand and model", vehicle.brandAndModel],
    ["Color", vehicle.color],
    ["ICCID", vehicle.iccid],
    ["Unit", vehicle.unitId],
    ["IMEI", vehicle.imei],
    ["Phone", vehicle.phone],
    ["Group", vehicle.group],
  ];
}
