import { setTimeout as sleep } from "node:timers/promises";
import { hasCommandEnded } from "@apnk/contracts";
import { type Command, type CommandBatch, CommandServiceDefinition, CommandState } from "@apnk/contracts/v1";
import type { NodeConnection } from "../node/connection.ts";
import { printNote } from "../output/print.ts";
import { batchLine, progressLine } from "./view.ts";

const ExitCode = { succeeded: 0, failed: 2, notEnded: 3 } as const;

/** For the answer to what was delivered at the last moment. */
const AFTER_EXPIRY_MS = 60_000;
const MAX_TIMER_MS = 2 ** 31 - 1;
const RETRY_MS = 1000;
const NOTE_EVERY_MS = 1000;

const { methods } = CommandServiceDefinition;

export function waitLimitMs({ expiresAt }: Command, timeoutSeconds: number | undefined): number {
  if (timeoutSeconds !== undefined) return timeoutSeconds * 1000;
  return Math.min(MAX_TIMER_MS, Math.max(0, (expiresAt?.getTime() ?? 0) - Date.now()) + AFTER_EXPIRY_MS);
}

/** Gives the command as it was last seen. */
export function waitForCommand(node: NodeConnection, command: Command, limitMs: number): Promise<Command> {
  const watch = (signal: AbortSignal): AsyncIterable<Command> =>
    node.stream(CommandServiceDefinition, methods.watchCommand, { id: command.id }, signal);
  return follow({ first: command, watch, isOver: hasCommandEnded, describe: progressLine, limitMs });
}

export function waitForBatch(
  node: NodeConnection,
  batch: CommandBatch,
  limitMs: number,
): Promise<CommandBatch> {
  const watch = (signal: AbortSignal): AsyncIterable<CommandBatch> =>
    node.stream(CommandServiceDefinition, methods.watchBatch, { id: batch.id }, signal);
  return follow({ first: batch, watch, isOver: ({ done }) => done, describe: batchLine, limitMs });
}

export function exitCodeOfCommand(command: Command): number {
  if (!hasCommandEnded(command)) return ExitCode.notEnded;
  return command.state === CommandState.COMMAND_STATE_SUCCEEDED ? ExitCode.succeeded : ExitCode.failed;
}

export function exitCodeOfBatch({ done, succeeded, total }: CommandBatch): number {
  if (!done) return ExitCode.notEnded;
  return succeeded === total ? ExitCode.succeeded : ExitCode.failed;
}

interface Watch<Item> {
  first: Item;
  watch(signal: AbortSignal): AsyncIterable<Item>;
  isOver(item: Item): boolean;
  describe(item: Item): string;
  limitMs: number;
}

/** What is watched outlives a restart of the node, so the wait does too. A long wait says how things stand. */
async function follow<Item>({ first, watch, isOver, describe, limitMs }: Watch<Item>): Promise<Item> {
  const signal = AbortSignal.timeout(Math.ceil(limitMs));
  let latest = first;
  let standing = describe(first);
  let noted = "";
  const noter = setInterval(() => {
    if (standing !== noted) printNote(standing);
    noted = standing;
  }, NOTE_EVERY_MS);
  while (!isOver(latest) && !signal.aborted) {
    try {
      for await (latest of watch(signal)) standing = describe(latest);
    } catch (error) {
      standing = error instanceof Error ? error.message : String(error);
      await sleep(RETRY_MS, undefined, { signal }).catch(() => {});
    }
  }
  clearInterval(noter);
  return latest;
}
