import type { Command } from "commander";
import { TIME_HELP } from "../options/period.ts";
import { withNodeTools } from "../tools.ts";

const loadActions = (): Promise<typeof import("./actions.ts")> => import("./actions.ts");

export function addFeedsCommand(program: Command): void {
  const feeds = program
    .command("feeds")
    .description("list the feeds that pass a node's records on, or pause, resume and resend one")
    .option("--json", "print one JSON object for each feed, resend or record, each on its own line");
  const addTool = withNodeTools(feeds, async () => (await loadActions()).listFeeds(feeds.opts()));
  const tool = (name: string): Command => addTool(name).argument("<feed>", "the feed's name");

  tool("pause")
    .description("stop sending; nothing is forgotten")
    .action(async (feed) => (await loadActions()).changeFeed("pauseFeed", feed, feeds.opts()));

  tool("resume")
    .description("send again, with all that was held back")
    .action(async (feed) => (await loadActions()).changeFeed("resumeFeed", feed, feeds.opts()));

  tool("resend")
    .description("send a past period again, at the lowest priority")
    .requiredOption("--from <time>", "the start of the period, by the records' own times")
    .option("--to <time>", "its end", "0s")
    .option("--wait", "show progress until it ends; the exit code is 1 if it is cancelled")
    .addHelpText("after", TIME_HELP)
    .action(async (feed, options) => (await loadActions()).resend(feed, { ...feeds.opts(), ...options }));

  tool("cancel")
    .description("cancel a resend")
    .argument("<resend>", "the resend's number")
    .action(async (feed, id) => (await loadActions()).cancelResend(feed, id, feeds.opts()));

  tool("set-aside")
    .description("list the records that the destination refused for good")
    .option("--clear", "empty the list instead; the records stay in the archive")
    .action(async (feed, { clear }) => {
      const { changeFeed, listSetAside } = await loadActions();
      await (clear ? changeFeed("clearSetAside", feed, feeds.opts()) : listSetAside(feed, feeds.opts()));
    });
}
