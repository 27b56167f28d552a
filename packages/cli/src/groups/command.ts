import type { Command } from "commander";
import { withNodeTools } from "../tools.ts";

const loadActions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");

export function addGroupsCommand(program: Command): void {
  const groups = program
    .command("groups")
    .description("list the groups of units and vehicles, or create, rename and remove one")
    .option("--json", "print one JSON object for each group, each on its own line");
  const addTool = withNodeTools(groups, async () => (await loadActions()).listGroups(groups.opts()));
  const tool = (name: string): Command => addTool(name).argument("<name>", "the group's name");

  tool("create")
    .description("make an empty group")
    .action(async (name) => (await loadActions()).changeGroup("createGroup", { name }, groups.opts()));

  tool("rename")
    .description("rename a group; its units, vehicles and tokens follow")
    .argument("<new-name>", "its new name")
    .action(async (name, newName) =>
      (await loadActions()).changeGroup("renameGroup", { name, newName }, groups.opts()),
    );

  tool("remove")
    .description("remove a group that is empty, and that no token or feed names")
    .action(async (name) => (await loadActions()).changeGroup("deleteGroup", { name }, groups.opts()));
}
