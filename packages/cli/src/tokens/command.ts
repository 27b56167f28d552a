import { type Command, Option } from "commander";
import { withNodeTools } from "../tools.ts";
import { ROLE_NAMES } from "./roles.ts";

const loadActions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");

export function addTokensCommand(program: Command): void {
  const tokens = program
    .command("tokens")
    .description("list the tokens of a node's API, or create and revoke one")
    .option("--json", "print one JSON object for each token, each on its own line");
  const tool = withNodeTools(tokens, async () => (await loadActions()).listTokens(tokens.opts()));

  tool("create")
    .description("make a token and print its secret, which is never shown again")
    .argument("<name>", "who or what will use it")
    .addOption(
      new Option("--role <role>", "what it may do").choices(Object.values(ROLE_NAMES)).makeOptionMandatory(),
    )
    .option("--group <group...>", "limit it to the units of these groups")
    .option(
      "--expires <time>",
      "a time with a zone, a date, or a time from now such as 12h or 90d (default: 365d)",
    )
    .action(async (name, options) =>
      (await loadActions()).createToken(name, { ...tokens.opts(), ...options }),
    );

  tool("revoke")
    .description("end a token for good, and its open streams with it")
    .argument("<name>", "the token's name")
    .action(async (name) => (await loadActions()).revokeToken(name, tokens.opts()));

  tool("self")
    .description("show what APNK_TOKEN may do")
    .action(async () => (await loadActions()).showSelf(tokens.opts()));
}
