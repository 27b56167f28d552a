import { VehicleServiceDefinition } from "@apnk/contracts/v1";
import { exportVehicles } from "../registry/export.ts";
import { type ApiMethod, type Backend, expose } from "./method.ts";

const MAX_FILE_BYTES = 32 * 1024 * 1024;
/** The largest file, behind a few others, on a slow machine. */
const IMPORT_TIMEOUT_MS = 300_000;

export function vehicleMethods(backend: Backend): ApiMethod[] {
  const vehicles = backend.client(VehicleServiceDefinition);
  const patient = backend.client(VehicleServiceDefinition, { timeoutMs: IMPORT_TIMEOUT_MS });
  const read = { permission: "registry.read", scope: "handler", audit: "read" } as const;
  const change = { permission: "registry.change", scope: "handler", audit: "change" } as const;

  return expose(VehicleServiceDefinition, {
    listVehicles: { route: "GET /api/v1/vehicles", ...read, handle: vehicles.listVehicles },
    getVehicle: { route: "GET /api/v1/vehicles/{vehicleId}", ...read, handle: vehicles.getVehicle },
    putVehicle: { route: "PUT /api/v1/vehicles/{vehicleId}", ...change, handle: patient.putVehicle },
    deleteVehicle: { route: "DELETE /api/v1/vehicles/{vehicleId}", ...change, handle: patient.deleteVehicle },
    importVehicles: {
      route: "POST /api/v1/vehicles/import",
      ...change,
      upload: { field: "file", maxBytes: MAX_FILE_BYTES },
      handle: patient.importVehicles,
    },
    exportVehicles: {
      route: "GET /api/v1/vehicles/export",
      ...read,
      handle: (request, caller) => exportVehicles(request, (page) => vehicles.listVehicles(page, caller)),
    },
    search: { route: "GET /api/v1/search", ...read, handle: vehicles.search },
  });
}
