import { readFile, stat } from "node:fs/promises";
import { basename } from "node:path";
import { MAX_FILE_BYTES } from "@apnk/commands";
import type { Methods } from "@apnk/contracts";
import {
  Command,
  CommandBatch,
  CommandEvent,
  CommandServiceDefinition,
  CommandState,
  DriverMessage,
  ListCommandsRequest,
  SendCommandRequest,
} from "@apnk/contracts/v1";
import { readInputStream } from "../input/read-input.ts";
import { type NodeConnection, withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { jsonLine, printListing } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { batchLine, COMMAND_COLUMNS, commandLines, eventLine, MESSAGE_COLUMNS } from "./view.ts";
import { exitCodeOfBatch, exitCodeOfCommand, waitForBatch, waitForCommand, waitLimitMs } from "./waiting.ts";

interface OutputOptions {
  json?: boolean;
}

interface SendingOptions extends OutputOptions {
  expires?: number;
  key?: string;
  wait?: boolean;
  timeout?: number;
}

interface SendOptions extends SendingOptions {
  action?: string;
  type?: string;
  module?: number;
  size?: number;
  text?: string;
  charset?: string;
  channel?: string;
}

interface UploadOptions extends SendingOptions {
  configuration?: boolean;
  peripheral?: boolean;
  component?: number;
  fileVersion?: string;
}

type Commands = Methods<CommandServiceDefinition>;

export function send(
  { units, name, value }: { units: string; name?: string; value?: string },
  options: SendOptions,
): Promise<void> {
  return withCommands(async (commands, node) => {
    const request = SendCommandRequest.fromPartial({
      ...options,
      name,
      value: value === "-" ? await readValue() : value,
      moduleAddress: options.module,
      sizeBytes: options.size,
      authorizationCode: process.env.APNK_AUTH_CODE,
      expiresInSeconds: options.expires,
      idempotencyKey: options.key,
    });
    const recipients = recipientsOf(units);
    if (recipients.unitIds.length === 1)
      await finishCommand(node, await commands.sendCommand({ ...request, unitId: units }), options);
    else await finishBatch(node, await commands.sendBatch({ ...recipients, command: request }), options);
  });
}

export function upload(units: string, file: string, options: UploadOptions): Promise<void> {
  return withCommands(async (commands, node) => {
    const recipients = recipientsOf(units);
    const batch = await commands.sendFile({
      ...recipients,
      content: await readUpload(file),
      fileName: basename(file),
      type: options.configuration ? "configuration" : "firmware",
      target: options.peripheral ? "peripheral" : "terminal",
      componentId: options.component ?? 0,
      version: options.fileVersion ?? "",
      expiresInSeconds: options.expires,
      idempotencyKey: options.key ?? "",
    });
    if (recipients.unitIds.length === 1) await finishCommand(node, await firstOf(commands, batch), options);
    else await finishBatch(node, batch, options);
  });
}

export function list(
  unitId: string | undefined,
  options: OutputOptions & { batch?: string; state?: string },
): Promise<void> {
  const state = Object.values(CommandState).find(
    (name) => name === `COMMAND_STATE_${options.state?.toUpperCase()}`,
  );
  return withCommands(async (commands) => {
    const count = await printCommands(commands, { unitId, batchId: options.batch, state }, options);
    if (count === 0) printNote("No commands.");
  });
}

export function show(id: string, options: OutputOptions): Promise<void> {
  return withCommands(async (commands) => printCommand(await commands.getCommand({ id }), options));
}

export function cancel(id: string, options: OutputOptions & { batch?: boolean }): Promise<void> {
  return withCommands(async (commands) => {
    if (options.batch) await printBatch(await commands.cancelBatch({ id }), options);
    else await printCommand(await commands.cancelCommand({ id }), options);
  });
}

export function watch(unitId: string | undefined, { json }: OutputOptions): Promise<void> {
  const request = { unitId: unitId ?? "", batchId: "", cursor: "" };
  return withNode(async (node) => {
    for await (const event of node.stream(
      CommandServiceDefinition,
      CommandServiceDefinition.methods.watchCommands,
      request,
    ))
      await printLines([json ? jsonLine(CommandEvent, event) : eventLine(event)]);
  });
}

export function listMessages(unitId: string | undefined, { json }: OutputOptions): Promise<void> {
  return withCommands(async (commands) => {
    const count = await printListing({
      pages: allPages((page) => commands.listDriverMessages({ ...page, unitId: unitId ?? "" })),
      rowsOf: ({ messages }) => messages,
      type: DriverMessage,
      columns: MESSAGE_COLUMNS,
      json,
    });
    if (count === 0) printNote("No messages.");
  });
}

function withCommands(work: (commands: Commands, node: NodeConnection) => Promise<void>): Promise<void> {
  return withNode((node) => work(node.client(CommandServiceDefinition), node));
}

function recipientsOf(units: string): { group: string; unitIds: string[] } {
  const [, group] = /^group:(.*)/s.exec(units) ?? [];
  return group === undefined ? { group: "", unitIds: units.split(",") } : { group, unitIds: [] };
}

async function readValue(): Promise<string> {
  return new TextDecoder().decode(await readInputStream(process.stdin, "standard input")).trimEnd();
}

async function readUpload(file: string): Promise<Uint8Array> {
  const facts = await stat(file).catch(() => undefined);
  if (!facts?.isFile()) throw new Error(`There is no file ${JSON.stringify(file)}.`);
  if (facts.size > MAX_FILE_BYTES)
    throw new Error(`The file has ${facts.size} bytes; the most is ${MAX_FILE_BYTES}.`);
  return readFile(file);
}

async function finishCommand(node: NodeConnection, sent: Command, options: SendingOptions): Promise<void> {
  const command = options.wait ? await waitForCommand(node, sent, waitLimitMs(sent, options.timeout)) : sent;
  await printCommand(command, options);
  if (options.wait) process.exitCode = exitCodeOfCommand(command);
}

async function finishBatch(node: NodeConnection, sent: CommandBatch, options: SendingOptions): Promise<void> {
  if (!options.wait) return printBatch(sent, options);
  const commands = node.client(CommandServiceDefinition);
  const batch = await waitForBatch(node, sent, waitLimitMs(await firstOf(commands, sent), options.timeout));
  await printCommands(commands, { batchId: batch.id }, options);
  printNote(batchLine(batch));
  process.exitCode = exitCodeOfBatch(batch);
}

async function firstOf(commands: Commands, { id }: CommandBatch): Promise<Command> {
  const page = await commands.listCommands(ListCommandsRequest.fromPartial({ batchId: id, pageSize: 1 }));
  return page.commands[0] as Command;
}

function printCommands(
  commands: Commands,
  filter: Partial<ListCommandsRequest>,
  { json }: OutputOptions,
): Promise<number> {
  return printListing({
    pages: allPages((page) => commands.listCommands(ListCommandsRequest.fromPartial({ ...filter, ...page }))),
    rowsOf: (page) => page.commands,
    type: Command,
    columns: COMMAND_COLUMNS,
    json,
  });
}

function printCommand(command: Command, { json }: OutputOptions): Promise<void> {
  return printLines(json ? [jsonLine(Command, command)] : commandLines(command));
}

function printBatch(batch: CommandBatch, { json }: OutputOptions): Promise<void> {
  return printLines([json ? jsonLine(CommandBatch, batch) : batchLine(batch)]);
}
