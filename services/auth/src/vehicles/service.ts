import {
  type Caller,
  checkPageSize,
  cutPage,
  type Handlers,
  invalid,
  isScoped,
  maySee,
  normalisePhone,
  readPageToken,
  ServiceError,
} from "@apnk/contracts";
import type { RegistryChanged } from "@apnk/contracts/bus";
import type { PutVehicleRequest, Vehicle, VehicleServiceDefinition } from "@apnk/contracts/v1";
import type { Database, Queryable } from "@apnk/runtime";
import { selectMatches } from "../storage/search.ts";
import { lockRegistry } from "../storage/units.ts";
import { deleteVehicle, selectByIds, selectVehicles } from "../storage/vehicles.ts";
import { applyChanges, type Batch, type Outcome } from "./apply.ts";
import { type Change, type Field, quote, readField } from "./fields.ts";
import { Importer } from "./import.ts";
import { type Entry, Problems } from "./problems.ts";
import { fold, foldPlate } from "./spelling.ts";

const MAX_MATCHES = 100;
const MAX_QUERY_LENGTH = 100;
/** Well within one NATS message. */
const IDS_PER_ANNOUNCEMENT = 20_000;

export function vehicleService(
  database: Database,
  announce: (change: RegistryChanged) => void,
): Handlers<VehicleServiceDefinition> {
  const importer = new Importer(apply);

  async function apply<Source extends Entry>(batch: Batch<Source>): Promise<Outcome> {
    const outcome = await applyChanges(database, batch);
    if (batch.dryRun || batch.problems.count > 0 || outcome.steps.length === 0) return outcome;
    const unannounced = [...outcome.revokedUnitIds];
    do announce({ revokedUnitIds: unannounced.splice(0, IDS_PER_ANNOUNCEMENT) });
    while (unannounced.length > 0);
    return outcome;
  }

  return {
    getVehicle: ({ vehicleId }, caller) => requireVehicle(database, vehicleId, caller),
    importVehicles: (request, caller) => importer.import(request, caller),

    async listVehicles(request, caller) {
      const pageSize = checkPageSize(request.pageSize);
      const [afterId = ""] = readPageToken(request.pageToken, /^vehicle (\P{Cc}+)$/u) ?? [];
      const found = await selectVehicles(
        database,
        groupsToShow(caller, request.group),
        afterId,
        pageSize + 1,
      );
      const { rows: vehicles, nextPageToken } = cutPage(found, pageSize, ({ id }) => `vehicle ${id}`);
      return { vehicles, nextPageToken };
    },

    async putVehicle(request, caller) {
      const [known] = await selectByIds(database, [fold(request.vehicleId)]);
      const entries = [{ change: changeOf(request, known), place: "the request" }];
      const problems = new Problems();
      await apply({ entries, problems, caller, allowIncomplete: request.allowIncomplete, dryRun: false });
      if (problems.count > 0) throw invalid(problems.listed.map(({ message }) => message).join("; "));
      return requireVehicle(database, request.vehicleId, caller);
    },

    deleteVehicle: ({ vehicleId }, caller) =>
      database.transaction(async (transaction) => {
        await lockRegistry(transaction);
        const vehicle = await requireVehicle(transaction, vehicleId, caller);
        await deleteVehicle(transaction, vehicle.id);
        return vehicle;
      }),

    async search({ query }, caller) {
      if (query.length > MAX_QUERY_LENGTH)
        throw invalid(`query is longer than ${MAX_QUERY_LENGTH} characters`);
      const terms = { text: foldPlate(query), phone: normalisePhone(query) };
      if (terms.text === "")
        throw invalid("query is empty; give an id, IMEI, plate or VIN, or a part of one");
      const matches = await selectMatches(database, terms, groupsToShow(caller, undefined), MAX_MATCHES + 1);
      return { matches: matches.slice(0, MAX_MATCHES), truncated: matches.length > MAX_MATCHES };
    },
  };
}

/** Undefined is every group. */
function groupsToShow(caller: Caller, asked: string | undefined): readonly string[] | undefined {
  if (asked !== undefined) return maySee(caller, asked) && !asked.includes("\0") ? [asked] : [];
  return isScoped(caller) ? caller.groups : undefined;
}

async function requireVehicle(database: Queryable, id: string, caller: Caller): Promise<Vehicle> {
  const [vehicle] = await selectByIds(database, [fold(id)]);
  if (vehicle && maySee(caller, vehicle.group)) return vehicle;
  throw new ServiceError("NOT_FOUND", `there is no vehicle ${quote(id)}`);
}

function changeOf(request: PutVehicleRequest, known: Vehicle | undefined): Change {
  const { vehicleId, allowIncomplete: _, ...fields } = request;
  const vbn = fields.vbn ?? (known?.vin === "" ? known.vbn : undefined);
  const goesByBody = vbn !== undefined && fold(vbn) === fold(vehicleId) && !known?.vin && !isVin(vehicleId);
  const change: Change = {};
  for (const [field, text] of Object.entries({ ...fields, vbn, vin: goesByBody ? "" : vehicleId })) {
    if (text === undefined) continue;
    const reading = readField(field as Field, text);
    if ("problem" in reading) throw invalid(`${field}: ${reading.problem}`);
    change[field as Field] = reading.value;
  }
  return change;
}

function isVin(text: string): boolean {
  return "value" in readField("vin", text);
}
