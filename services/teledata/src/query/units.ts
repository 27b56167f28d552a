import {
  type Caller,
  checkUnitId,
  invalid,
  isScoped,
  MAX_PAGE_SIZE,
  type Methods,
  maySee,
} from "@apnk/contracts";
import type { DirectoryServiceDefinition } from "@apnk/contracts/bus";
import type { Directory } from "@apnk/runtime";

const MAX_GROUPS = 100;

/** A unit in either list is chosen. With both empty, every unit is. */
export interface Choice {
  unitIds: string[];
  groups: string[];
}

export function checkChoice({ unitIds, groups }: Choice): void {
  checkCount("unitIds", unitIds, MAX_PAGE_SIZE);
  checkCount("groups", groups, MAX_GROUPS);
  for (const unitId of unitIds) checkUnitId(unitId);
  if (groups.some((group) => /\p{Cc}/u.test(group))) {
    throw invalid("groups has a name with a control character");
  }
}

function checkCount(name: string, items: string[], most: number): void {
  if (items.length <= most) return;
  throw invalid(`${name} has ${items.length} items; the most is ${most}`);
}

/** Narrows what a request chooses to what its caller may see. */
export class UnitChooser {
  readonly #directory: Directory;
  readonly #registry: Pick<Methods<DirectoryServiceDefinition>, "listMembers">;

  constructor(directory: Directory, registry: Pick<Methods<DirectoryServiceDefinition>, "listMembers">) {
    this.#directory = directory;
    this.#registry = registry;
  }

  /** Gives nothing when that is every unit. */
  async list(choice: Choice, caller: Caller): Promise<string[] | undefined> {
    checkChoice(choice);
    if (isEveryUnit(choice)) return isScoped(caller) ? this.#membersOf([...caller.groups]) : undefined;
    const members = await this.#membersOf(choice.groups.filter((group) => maySee(caller, group)));
    return [...members, ...(await this.#directory.visibleTo(caller, choice.unitIds))];
  }

  /** For rows that are at hand already. It asks the registry only of units that it has not met lately. */
  async filter<Row extends { unitId: string }>(rows: Row[], choice: Choice, caller: Caller): Promise<Row[]> {
    const needsGroups = isScoped(caller) || choice.groups.length > 0;
    const unitIds = needsGroups ? [...new Set(rows.map(({ unitId }) => unitId))] : [];
    const entries = await this.#directory.lookUp(unitIds);
    const named = new Set(choice.unitIds);
    return rows.filter(({ unitId }) => {
      const group = entries.get(unitId)?.group;
      const isChosen = isEveryUnit(choice) || named.has(unitId) || (!!group && choice.groups.includes(group));
      return isChosen && maySee(caller, group);
    });
  }

  async #membersOf(groups: string[]): Promise<string[]> {
    return groups.length === 0 ? [] : (await this.#registry.listMembers({ groups })).unitIds;
  }
}

function isEveryUnit({ unitIds, groups }: Choice): boolean {
  return unitIds.length === 0 && groups.length === 0;
}
