import {
  CreateTokenResponse,
  GetSelfResponse,
  Role,
  SelfServiceDefinition,
  Token,
  TokenServiceDefinition,
} from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { parseExpiry } from "../options/period.ts";
import { jsonLine, printListing } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { type Column, factLines } from "../output/table.ts";
import { formatAge, formatTime } from "../output/values.ts";
import { ROLE_NAMES } from "./roles.ts";

interface OutputOptions {
  json?: boolean;
}

interface CreateOptions extends OutputOptions {
  role: string;
  group?: string[];
  expires?: string;
}

export function listTokens({ json }: OutputOptions): Promise<void> {
  return withNode(async (node) => {
    const count = await printListing({
      pages: allPages(node.client(TokenServiceDefinition).listTokens),
      rowsOf: (page) => page.tokens,
      type: Token,
      columns: tokenColumns(Date.now()),
      json,
    });
    if (count === 0) printNote("No tokens yet. `apnk tokens create NAME --role ROLE` makes one.");
  });
}

/** The secret alone goes to standard output, for a script to take. */
export function createToken(name: string, options: CreateOptions): Promise<void> {
  const role = Object.values(Role).find((one) => ROLE_NAMES[one] === options.role) ?? Role.ROLE_UNSPECIFIED;
  const expiresAt = options.expires === undefined ? undefined : parseExpiry(options.expires, Date.now());
  return withNode(async (node) => {
    const request = { name, role, groups: options.group ?? [], expiresAt };
    const created = await node.client(TokenServiceDefinition).createToken(request);
    await printLines([options.json ? jsonLine(CreateTokenResponse, created) : created.secret]);
    printNote(`${name} expires at ${formatTime(created.token?.expiresAt)}. Its secret is not shown again.`);
  });
}

export function revokeToken(name: string, { json }: OutputOptions): Promise<void> {
  return withNode(async (node) => {
    const token = await node.client(TokenServiceDefinition).revokeToken({ name });
    await printLines([json ? jsonLine(Token, token) : `${token.name} is revoked.`]);
  });
}

export function showSelf({ json }: OutputOptions): Promise<void> {
  return withNode(async (node) => {
    const self = await node.client(SelfServiceDefinition).getSelf({});
    const lines = factLines([
      ["Name", self.name],
      ["Role", ROLE_NAMES[self.role] ?? self.role],
      ["Groups", formatGroups(self.groups)],
      ["Expires", formatTime(self.expiresAt) || "never"],
      ["Permissions", self.permissions.join(", ")],
    ]);
    await printLines(json ? [jsonLine(GetSelfResponse, self)] : lines);
  });
}

function tokenColumns(nowMs: number): Column<Token>[] {
  return [
    { title: "NAME", cell: ({ name }) => name },
    { title: "ROLE", cell: ({ role }) => ROLE_NAMES[role] ?? role },
    { title: "STATE", cell: (token) => stateOf(token, nowMs) },
    { title: "EXPIRES", cell: ({ expiresAt }) => formatTime(expiresAt) },
    { title: "LAST USED", cell: ({ lastUsedAt }) => formatAge(lastUsedAt, nowMs) },
    { title: "GROUPS", cell: ({ groups }) => formatGroups(groups) },
  ];
}

function stateOf({ revokedAt, expiresAt }: Token, nowMs: number): string {
  if (revokedAt) return "revoked";
  return expiresAt && expiresAt.getTime() <= nowMs ? "expired" : "valid";
}

function formatGroups(groups: string[]): string {
  return groups.join(", ") || "(all)";
}
