import type { Config } from "@apnk/config";
import { type Handlers, invalid, isScoped, ServiceError } from "@apnk/contracts";
import type { RegistryChanged, TokensChanged } from "@apnk/contracts/bus";
import type { Group, GroupServiceDefinition } from "@apnk/contracts/v1";
import type { Database, Queryable } from "@apnk/runtime";
import {
  deleteGroup,
  findTokenOfGroup,
  insertGroup,
  renameGroup,
  renameGroupOfTokens,
  selectGroups,
} from "../storage/groups.ts";
import { lockRegistry } from "../storage/units.ts";
import { quote, readField } from "../vehicles/fields.ts";

export interface GroupDependencies {
  database: Database;
  announce(change: RegistryChanged): void;
  announceTokens(change: TokensChanged): void;
  feeds(): Config["feeds"];
}

export function groupService({
  database,
  announce,
  announceTokens,
  feeds,
}: GroupDependencies): Handlers<GroupServiceDefinition> {
  /** A feed's groups are in the config, which the node does not edit. */
  function checkFeeds(name: string, newName: string | undefined): void {
    const feed = feeds().find(
      ({ groups = [] }) => groups.includes(name) && !groups.some((group) => group === newName),
    );
    if (!feed) return;
    const remedy = newName === undefined ? "take it out of" : `add ${quote(newName)} to`;
    throw refusal(`feed ${feed.name} sends this group; first ${remedy} its groups in the config, and reload`);
  }

  return {
    listGroups: async (_, caller) => ({
      groups: await selectGroups(database, isScoped(caller) ? caller.groups : undefined),
    }),

    async createGroup(request) {
      const name = checkNewName(request.name);
      await insertGroup(database, name);
      return requireGroup(database, name);
    },

    async renameGroup(request) {
      const newName = checkNewName(request.newName);
      const { group, tokens } = await database.transaction(async (transaction) => {
        await lockRegistry(transaction);
        const { name, ...counts } = await requireGroup(transaction, request.name);
        if ((await selectGroups(transaction, [newName])).length > 0) {
          throw new ServiceError("ALREADY_EXISTS", `there is already a group ${quote(newName)}`);
        }
        checkFeeds(name, newName);
        await renameGroup(transaction, name, newName);
        return {
          group: { name: newName, ...counts },
          tokens: await renameGroupOfTokens(transaction, name, newName),
        };
      });
      announceTokens({ names: tokens });
      announce({ revokedUnitIds: [] });
      return group;
    },

    deleteGroup: (request) =>
      database.transaction(async (transaction) => {
        await lockRegistry(transaction);
        const group = await requireGroup(transaction, request.name);
        if (group.units + group.vehicles > 0) {
          throw refusal(`the group has ${group.units} units and ${group.vehicles} vehicles; move them first`);
        }
        const token = await findTokenOfGroup(transaction, group.name);
        if (token) throw refusal(`the token ${token} is limited to this group; revoke it first`);
        checkFeeds(group.name, undefined);
        await deleteGroup(transaction, group.name);
        return group;
      }),
  };
}

function refusal(message: string): ServiceError {
  return new ServiceError("FAILED_PRECONDITION", message);
}

function checkNewName(name: string): string {
  const reading = readField("group", name);
  if ("value" in reading && reading.value !== "") return reading.value;
  throw invalid(`the name ${"problem" in reading ? reading.problem : "is empty"}`);
}

async function requireGroup(database: Queryable, name: string): Promise<Group> {
  const [group] = name.includes("\0") ? [] : await selectGroups(database, [name]);
  if (!group) throw new ServiceError("NOT_FOUND", `there is no group ${quote(name)}`);
  return group;
}
