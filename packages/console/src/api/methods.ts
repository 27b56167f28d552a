import type * as v1 from "@apnk/contracts/v1";

type Definitions = v1.AuditServiceDefinition["methods"] &
  v1.CommandServiceDefinition["methods"] &
  v1.DiagnosisServiceDefinition["methods"] &
  v1.EcallServiceDefinition["methods"] &
  v1.FederationServiceDefinition["methods"] &
  v1.FeedServiceDefinition["methods"] &
  v1.SelfServiceDefinition["methods"] &
  v1.TeledataServiceDefinition["methods"] &
  v1.TokenServiceDefinition["methods"] &
  v1.UnitServiceDefinition["methods"] &
  v1.VehicleServiceDefinition["methods"];

/** Every method that the console calls, below /api/v1. A test holds this against the node's OpenAPI document. */
export const ROUTES = {
  getSelf: "GET /self",

  listUnits: "GET /units",
  getUnit: "GET /units/{unitId}",
  registerUnit: "PUT /units/{unitId}",
  listRefusals: "GET /refusals",
  listVehicles: "GET /vehicles",
  importVehicles: "POST /vehicles/import",
  exportVehicles: "GET /vehicles/export",
  search: "GET /search",

  listUpdates: "GET /updates",
  listStates: "GET /states",
  listAlarms: "GET /alarms",
  listPositions: "GET /units/{unitId}/positions",
  listReadings: "GET /units/{unitId}/readings",
  exportPositions: "GET /export",
  tailFrames: "GET /frames",
  listDisconnects: "GET /disconnects",

  getCommandCatalogue: "GET /command-catalogue",
  listCommands: "GET /commands",
  sendCommand: "POST /units/{unitId}/commands",
  cancelCommand: "POST /commands/{id}/cancel",

  listPeers: "GET /peers",
  listFeeds: "GET /feeds",
  pauseFeed: "POST /feeds/{feed}/pause",
  resumeFeed: "POST /feeds/{feed}/resume",
  resendPeriod: "POST /feeds/{feed}/resends",
  cancelResend: "DELETE /feeds/{feed}/resends/{id}",

  listEcalls: "GET /ecalls",
  watchEcalls: "GET /ecalls/watch",
  getEcall: "GET /ecalls/{id}",
  getCrashData: "GET /ecalls/{id}/crash-data",
  reviewEcall: "POST /ecalls/{id}/review",
  handOverEcall: "POST /ecalls/{id}/hand-over",

  listTokens: "GET /tokens",
  createToken: "POST /tokens",
  revokeToken: "DELETE /tokens/{name}",
  listAuditEntries: "GET /audit",
} as const satisfies { [Name in keyof Definitions]?: string };

export type Method = keyof typeof ROUTES;

/** A generated message as REST has it, with times and bytes as text. */
export type Json<Value> = Value extends Date | Uint8Array
  ? string
  : Value extends object
    ? { [Key in keyof Value]: Json<Value[Key]> }
    : Value;

export type Request<Name extends Method> = Partial<
  Json<ReturnType<Definitions[Name]["requestType"]["decode"]>>
>;
export type Reply<Name extends Method> = Json<ReturnType<Definitions[Name]["responseType"]["decode"]>>;

export function mayCall(self: Reply<"getSelf">, method: Method): boolean {
  return self.methods.some((fullName) => fullName.toLowerCase().endsWith(`/${method.toLowerCase()}`));
}
