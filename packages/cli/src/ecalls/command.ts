import type { Command } from "commander";
import { wholeNumber } from "../options/numbers.ts";
import { withNodeTools } from "../tools.ts";

const loadActions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");

const REVIEWS = [
  ["true", "mark a call true, which sends it to System-112"],
  ["false", "mark a call false, which archives it"],
  ["amend", "add what has been learnt, without a verdict"],
] as const;
const WORDS: Readonly<Record<string, number>> = { some: 127, unknown: -1 };

export function addEcallsCommand(program: Command): void {
  const ecalls = program
    .command("ecalls")
    .description("list a node's emergency calls, the latest first, or work at the desk")
    .option("--state <state...>", "list only those in these states, such as waiting or passed")
    .option("--alarm", "list only those that must be passed by voice")
    .option("--unit <id>", "list only this unit's")
    .option("--json", "print one JSON object for each call, each on its own line");
  const addTool = withNodeTools(ecalls, async () => (await loadActions()).listEcalls(ecalls.opts()));
  const tool = (name: string, description: string): Command => addTool(name).description(description);
  const toolForOne = (name: string, description: string): Command =>
    tool(name, description).argument("<id>", "the card's id or short id");

  tool("watch", "print each call as it is opened or changed").action(async () =>
    (await loadActions()).watchEcalls(ecalls.opts()),
  );
  toolForOne("show", "show a call's card and timeline").action(async (id) =>
    (await loadActions()).showEcall(id, ecalls.opts()),
  );
  toolForOne("crash-data", "print a call's track, accelerations and messages as JSON").action(async (id) =>
    (await loadActions()).showCrashData(id),
  );

  for (const [name, description] of REVIEWS) {
    toolForOne(name, description)
      .option(
        "--injured <count>",
        "how many are hurt: a number, some or unknown",
        (text) => WORDS[text] ?? wholeNumber(0, 126)(text),
      )
      .option("--passengers <count>", "how many are in the vehicle", wholeNumber(0, 254))
      .option("--voice <state>", "the voice channel: none, duplex, simplex or unknown")
      .option("--language <code>", "the caller's language, such as ru")
      .option("--phone <number>", "where the caller can be reached")
      .option("--name <name>", "the caller's full name, if they gave it of their own accord")
      .option("--place <text>", "the address, or where it is on the road")
      .option("--notes <text>", "for the timeline only")
      .action(async (id, _, command: Command) =>
        (await loadActions()).reviewEcall(id, name, command.optsWithGlobals()),
      );
  }

  toolForOne("hand-over", "record that a call was passed to System-112 by voice, which ends its alarm")
    .option("--notes <text>", "such as who took it")
    .action(async (id, _, command: Command) =>
      (await loadActions()).handOverEcall(id, command.optsWithGlobals()),
    );
}
