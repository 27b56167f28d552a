import { type Caller, isScoped, maySee } from "@apnk/contracts";
import { Vehicle } from "@apnk/contracts/v1";
import { type Change, type Field, idOf, LABELS, quote, REQUIRED_FIELDS } from "./fields.ts";
import type { Entry, Problems } from "./problems.ts";

/** No two vehicles share one of these. */
const UNIQUE_FIELDS = ["iccid", "unitId", "imei", "phone"] as const satisfies Field[];

export interface NamedUnit {
  id: string;
  registered: boolean;
  group: string;
}

export interface Rules {
  caller: Caller;
  allowIncomplete: boolean;
}

/** What one entry does to its vehicle. */
export interface Step<Source extends Entry = Entry> {
  entry: Source;
  before: Vehicle | undefined;
  after: Vehicle;
  /** Its unit is yet to be registered, or put in the group. */
  changesUnit: boolean;
  /** Its IMEI is yet to be made an alias of its unit. */
  addsAlias: boolean;
}

/** The names under which the planner will look for the units of a change. */
export function unitNamesOf(change: Change, before: Vehicle | undefined): string[] {
  return [change.unitId, change.imei, before?.unitId, before?.imei].flatMap((name) => name || []);
}

export function changesVehicle({ before, after }: Step): boolean {
  return !before || Object.entries(after).some(([field, value]) => before[field as keyof Vehicle] !== value);
}

/** Works out what a set of changes comes to, and what is wrong with it. It is told the registry, and has no I/O. */
export class Planner<Source extends Entry> {
  readonly steps = new Map<string, Step<Source>>();
  readonly #rules: Rules;
  readonly #problems: Problems<Source>;
  readonly #claims = new Map(UNIQUE_FIELDS.map((field) => [field, new Map<string, Step<Source>>()]));
  /** For each step that adds an alias, what the registry has under that name. */
  readonly #imeiOwners = new Map<string, NamedUnit>();
  /** IMEIs that stop being aliases of their present units. */
  readonly releasedAliases = new Set<string>();

  constructor(rules: Rules, problems: Problems<Source>) {
    this.#rules = rules;
    this.#problems = problems;
  }

  /** The first pass: one entry against its own vehicle and units, and the entries before it. */
  add(entry: Source, before: Vehicle | undefined, units: ReadonlyMap<string, NamedUnit>): void {
    const id = idOf(entry.change);
    if (id === "") {
      this.#problems.add(entry, "vin", "MISSING", "there is no VIN, and no body number to stand for it");
      return;
    }
    const step = this.#stepOf(entry, before, units);
    const earlier = this.steps.get(id);
    if (earlier) {
      const differs = changesVehicle({ ...step, before: earlier.after });
      if (differs)
        this.#problems.add(
          entry,
          "vin",
          "REPEATED",
          `${id} is also in ${earlier.entry.place}, with other values`,
        );
      return;
    }
    this.steps.set(id, step);
    const refusal = this.#scopeRefusalOf(step, units);
    if (refusal) {
      // Any further problem could quote what the caller may not see.
      const [field, message] = refusal;
      this.#problems.add(entry, field, "FORBIDDEN", message);
      return;
    }
    this.#checkCompleteness(step);
    this.#claim(step);
    this.#noteAliases(step, units);
  }

  /** The second pass: a step against the vehicles that now hold its numbers, unless they are changing too. */
  checkHolders(holders: readonly Vehicle[]): void {
    for (const holder of holders) {
      if (this.steps.has(holder.id)) continue;
      for (const field of UNIQUE_FIELDS) {
        const step = this.#claims.get(field)?.get(holder[field]);
        if (!step) continue;
        const name = maySee(this.#rules.caller, holder.group) ? `vehicle ${holder.id}` : "another vehicle";
        const message = `the ${LABELS[field]} ${holder[field]} belongs to ${name}; clear it there, or remove that vehicle`;
        this.#problems.add(step.entry, field, "TAKEN", message);
        // One line is enough, whichever slice meets this holder next.
        this.#claims.get(field)?.delete(holder[field]);
      }
    }
  }

  /** The second pass: no name may mean two registered units. */
  checkAlias({ entry, after: { imei }, addsAlias }: Step<Source>): void {
    if (!addsAlias || isScoped(this.#rules.caller)) return;
    const owner = this.#imeiOwners.get(imei);
    const rival = this.#claims.get("unitId")?.get(imei);
    if (owner?.registered && !this.releasedAliases.has(imei)) {
      this.#problems.add(entry, "imei", "TAKEN", `${imei} names unit ${owner.id}; unregister that first`);
    } else if (rival) {
      this.#problems.add(entry, "imei", "REPEATED", `${imei} is the unit id in ${rival.entry.place}`);
    }
  }

  #stepOf(entry: Source, before: Vehicle | undefined, units: ReadonlyMap<string, NamedUnit>): Step<Source> {
    const { change } = entry;
    const after = Vehicle.fromPartial({ ...before, ...change, id: idOf(change) });
    const followsImei = change.unitId === undefined && before?.unitId === before?.imei;
    const name = followsImei ? after.imei : after.unitId || after.imei;
    const unit = units.get(name);
    after.unitId = unit?.id ?? name;
    after.group = change.group ?? (before?.group || unit?.group || "");
    const { groups } = this.#rules.caller;
    if (after.group === "" && groups.length === 1) after.group = groups[0] as string;

    const changesUnit = name !== "" && !(unit?.registered && unit.group === after.group);
    const addsAlias =
      after.imei !== "" && after.imei !== after.unitId && units.get(after.imei)?.id !== after.unitId;
    return { entry, before, after, changesUnit, addsAlias };
  }

  /** A vehicle that was let in incomplete may stay so. */
  #checkCompleteness({ entry, before, after }: Step<Source>): void {
    if (this.#rules.allowIncomplete) return;
    for (const field of REQUIRED_FIELDS) {
      if (after[field] !== "" || before?.[field] === "") continue;
      this.#problems.add(entry, field, "MISSING", `the ${LABELS[field]} is missing; table 3 requires it`);
    }
  }

  /** A new unit or alias would draw another terminal's data into the caller's groups. */
  #scopeRefusalOf(
    { before, after, addsAlias }: Step<Source>,
    units: ReadonlyMap<string, NamedUnit>,
  ): [Field, string] | undefined {
    const { caller } = this.#rules;
    if (!isScoped(caller)) return undefined;
    if (before && !maySee(caller, before.group)) return ["vin", `${after.id} is outside this token's groups`];
    if (after.unitId !== "" && !maySee(caller, units.get(after.unitId)?.group)) {
      return ["unitId", "the unit is not in this token's groups, and the token cannot add one"];
    }
    if (addsAlias) return ["imei", "a token that is limited to groups cannot give a unit a new IMEI"];
    if (maySee(caller, after.group)) return undefined;
    return ["group", `the group must be one of ${caller.groups.map(quote).join(", ")}`];
  }

  #claim(step: Step<Source>): void {
    for (const [field, claims] of this.#claims) {
      const value = step.after[field];
      const rival = claims.get(value);
      if (rival)
        this.#problems.add(
          step.entry,
          field,
          "REPEATED",
          `the ${LABELS[field]} ${value} is also in ${rival.entry.place}`,
        );
      else if (value !== "") claims.set(value, step);
    }
  }

  /** A terminal that leaves a vehicle whole, id and IMEI together, stays as it is registered. */
  #noteAliases({ before, after, addsAlias }: Step<Source>, units: ReadonlyMap<string, NamedUnit>): void {
    const owner = units.get(after.imei);
    if (addsAlias && owner) this.#imeiOwners.set(after.imei, owner);
    if (!before || before.imei === before.unitId || units.get(before.imei)?.id !== before.unitId) return;
    if ((before.imei === after.imei) !== (before.unitId === after.unitId))
      this.releasedAliases.add(before.imei);
  }
}
