import { BUILT_IN_ADMIN, type Caller, invalid, THE_NODE } from "@apnk/contracts";
import { type CreateTokenRequest, Role, Token } from "@apnk/contracts/v1";
import { checkGroupName } from "../registry/group-name.ts";

const NAME = /^[\p{L}\d][\p{L}\d._@-]{0,63}$/u;
const RESERVED_NAMES = [BUILT_IN_ADMIN, THE_NODE.name];
const MAX_GROUPS = 100;
const YEAR_MS = 365 * 86_400_000;
const MAX_LIFETIME_MS = 3653 * 86_400_000;

export function checkTokenName(name: string): string {
  if (!NAME.test(name))
    throw invalid("name must be 1 to 64 letters, digits and . _ @ -, and start with a letter or digit");
  if (RESERVED_NAMES.includes(name.toLowerCase())) throw invalid(`the name ${name} is the node's own`);
  return name;
}

export function newToken(request: CreateTokenRequest, creator: Caller, nowMs: number): Token {
  const { name, role, expiresAt = new Date(nowMs + YEAR_MS) } = request;
  const groups = [...new Set(request.groups)];
  checkTokenName(name);
  if (role === Role.ROLE_UNSPECIFIED)
    throw invalid(`role must be one of ${Object.values(Role).slice(1).join(", ")}`);
  if (groups.length > MAX_GROUPS)
    throw invalid(`groups has ${groups.length} names; the most is ${MAX_GROUPS}`);
  for (const group of groups) checkGroupName("each of groups", group);
  if (expiresAt.getTime() <= nowMs) throw invalid("expiresAt has passed");
  if (expiresAt.getTime() > nowMs + MAX_LIFETIME_MS) throw invalid("expiresAt is more than ten years away");
  return Token.fromPartial({ name, role, groups, expiresAt, createdBy: creator.name });
}
