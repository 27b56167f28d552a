import {
  type Caller,
  checkUnitId,
  invalid,
  isScoped,
  type Methods,
  maySee,
  ServiceError,
} from "@apnk/contracts";
import type { DirectoryServiceDefinition } from "@apnk/contracts/bus";

const MAX_BATCH_UNITS = 10_000;
const MAX_SHOWN_GROUP_LENGTH = 64;

/** Turns what a caller names into the units that it may see. What it may not see does not exist for it. */
export class Scope {
  readonly #directory: Methods<DirectoryServiceDefinition>;

  constructor(directory: Methods<DirectoryServiceDefinition>) {
    this.#directory = directory;
  }

  /** Takes ids and aliases, and gives ids. */
  async resolve(names: readonly string[], caller: Caller): Promise<string[]> {
    if (names.length === 0) return [];
    const { found } = await this.#directory.find({
      keys: names.map((name) => ({ unitId: checkUnitId(name) })),
    });
    return found.map(({ unitId, group }, index) => {
      if (unitId !== "" && maySee(caller, group)) return unitId;
      throw new ServiceError(
        "NOT_FOUND",
        `there is no unit ${names[index]}; register it, or let its terminal log in`,
      );
    });
  }

  async recipients(
    { group, unitIds }: { group: string; unitIds: string[] },
    caller: Caller,
  ): Promise<string[]> {
    if (group === "" && unitIds.length === 0) throw invalid("give a group or unitIds");
    checkCount(unitIds.length);
    const members = group === "" ? [] : await this.#membersOf(group, caller);
    const recipients = [...new Set([...members, ...(await this.resolve(unitIds, caller))])];
    checkCount(recipients.length);
    return recipients;
  }

  /** The units to read about: the one named, else the caller's own. Undefined is all of them. */
  async readable(caller: Caller, name = ""): Promise<string[] | undefined> {
    if (name !== "") return this.resolve([name], caller);
    return isScoped(caller)
      ? (await this.#directory.listMembers({ groups: [...caller.groups] })).unitIds
      : undefined;
  }

  async #membersOf(group: string, caller: Caller): Promise<string[]> {
    const canExist = maySee(caller, group) && !group.includes("\0");
    const members = canExist ? (await this.#directory.listMembers({ groups: [group] })).unitIds : [];
    if (members.length > 0) return members;
    throw new ServiceError(
      "NOT_FOUND",
      `there is no group ${JSON.stringify(group.slice(0, MAX_SHOWN_GROUP_LENGTH))} with units in it`,
    );
  }
}

function checkCount(count: number): void {
  if (count > MAX_BATCH_UNITS)
    throw invalid(`that is ${count} units; the most in a batch is ${MAX_BATCH_UNITS}`);
}
