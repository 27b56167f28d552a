import type { Vehicle } from "@apnk/contracts/v1";
import type { Database, Queryable } from "@apnk/runtime";
import { createUnits } from "../storage/credentials.ts";
import { clearRefusals } from "../storage/refusals.ts";
import { lockRegistry } from "../storage/units.ts";
import {
  aliasImeisOf,
  deferUniqueness,
  deleteAliases,
  insertUnitsOf,
  registerUnitsOf,
  selectByIds,
  selectHolders,
  selectNamedUnits,
  upsertVehicles,
  useIndexesOnly,
} from "../storage/vehicles.ts";
import { idOf } from "./fields.ts";
import { changesVehicle, Planner, type Rules, type Step, unitNamesOf } from "./plan.ts";
import type { Entry, Problems } from "./problems.ts";
import { inSlices } from "./slices.ts";

export interface Batch<Source extends Entry> extends Rules {
  entries: Source[];
  /** Nothing is saved if it has any, or gets any. */
  problems: Problems<Source>;
  dryRun: boolean;
}

export interface Outcome {
  /** Those that change something. */
  steps: Step[];
  unchanged: number;
  /** Units whose terminals must log in again. */
  revokedUnitIds: string[];
}

/** Checks changes against the registry and saves them, all or none. */
export function applyChanges<Source extends Entry>(
  database: Database,
  batch: Batch<Source>,
): Promise<Outcome> {
  return database.transaction(async (transaction) => {
    const { entries, problems, dryRun } = batch;
    const planner = new Planner(batch, problems);
    if (!dryRun) await lockRegistry(transaction);
    await useIndexesOnly(transaction);
    await planEach(transaction, entries, planner);
    const steps = await checkTogether(transaction, planner);
    const mustSave = !dryRun && problems.count === 0;
    const revokedUnitIds = mustSave ? await save(transaction, steps, [...planner.releasedAliases]) : [];
    return { steps, unchanged: planner.steps.size - steps.length, revokedUnitIds };
  });
}

async function planEach<Source extends Entry>(
  transaction: Queryable,
  entries: Source[],
  planner: Planner<Source>,
): Promise<void> {
  for await (const slice of inSlices(entries)) {
    const ids = slice.map(({ change }) => idOf(change));
    const known = new Map((await selectByIds(transaction, ids)).map((vehicle) => [vehicle.id, vehicle]));
    const names = slice.flatMap(({ change }) => unitNamesOf(change, known.get(idOf(change))));
    const units = await selectNamedUnits(transaction, names);
    for (const entry of slice) planner.add(entry, known.get(idOf(entry.change)), units);
  }
}

/** Gives the steps that change something. */
async function checkTogether<Source extends Entry>(
  transaction: Queryable,
  planner: Planner<Source>,
): Promise<Step[]> {
  const changing: Step[] = [];
  for await (const slice of inSlices([...planner.steps.values()])) {
    const steps = slice.filter((step) => step.changesUnit || step.addsAlias || changesVehicle(step));
    if (steps.length === 0) continue;
    planner.checkHolders(await selectHolders(transaction, vehiclesOf(steps)));
    for (const step of steps) planner.checkAlias(step);
    changing.push(...steps);
  }
  return changing;
}

async function save(transaction: Queryable, steps: Step[], releasedAliases: string[]): Promise<string[]> {
  const revokedUnitIds: string[] = [];
  const withUnits = vehiclesOf(steps.filter(({ changesUnit }) => changesUnit));
  await deferUniqueness(transaction);
  for await (const aliases of inSlices(releasedAliases)) {
    revokedUnitIds.push(...(await deleteAliases(transaction, aliases)));
  }
  const toRegister: Vehicle[] = [];
  for await (const vehicles of inSlices(withUnits)) {
    const others = await insertUnitsOf(transaction, vehicles);
    await createUnits(transaction, others.map(unitIdOf));
    toRegister.push(...others);
  }
  for await (const slice of inSlices(steps)) {
    const withAliases = vehiclesOf(slice.filter(({ addsAlias }) => addsAlias));
    await upsertVehicles(transaction, vehiclesOf(slice));
    await aliasImeisOf(transaction, withAliases);
    revokedUnitIds.push(...withAliases.map(({ imei }) => imei));
  }
  // Last, since a login waits for its unit's row, and for its refusal's, until the commit.
  for await (const vehicles of inSlices(toRegister)) await registerUnitsOf(transaction, vehicles);
  for await (const slice of inSlices(steps)) {
    await clearRefusals(
      transaction,
      vehiclesOf(slice).flatMap(({ unitId, imei }) => [unitId, imei]),
    );
  }
  return revokedUnitIds;
}

function vehiclesOf(steps: Step[]): Vehicle[] {
  return steps.map(({ after }) => after);
}

function unitIdOf({ unitId }: Vehicle): string {
  return unitId;
}
