import { randomBytes } from "node:crypto";
import {
  checkPageSize,
  cutPage,
  digestOfToken,
  type Handlers,
  ISSUED_TOKEN_PREFIX,
  readPageToken,
  ServiceError,
} from "@apnk/contracts";
import type { TokenRevoked } from "@apnk/contracts/bus";
import type { TokenServiceDefinition } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import { checkTokenName, newToken } from "./new-token.ts";
import { insertToken, markRevoked, selectTokens } from "./storage.ts";

const SECRET_BYTES = 32;

export function tokenService(
  database: Queryable,
  announce: (event: TokenRevoked) => void,
): Handlers<TokenServiceDefinition> {
  return {
    async createToken(request, caller) {
      const secret = ISSUED_TOKEN_PREFIX + randomBytes(SECRET_BYTES).toString("hex");
      const token = await insertToken(database, newToken(request, caller, Date.now()), digestOfToken(secret));
      if (token) return { token, secret };
      throw new ServiceError(
        "ALREADY_EXISTS",
        `there is or was a token ${request.name}; names are never reused`,
      );
    },

    async listTokens(request) {
      const pageSize = checkPageSize(request.pageSize);
      const [afterName = ""] = readPageToken(request.pageToken, /^token (\P{Cc}+)$/u) ?? [];
      const found = await selectTokens(database, afterName, pageSize + 1);
      const { rows: tokens, nextPageToken } = cutPage(found, pageSize, ({ name }) => `token ${name}`);
      return { tokens, nextPageToken };
    },

    async revokeToken({ name }) {
      const token = await markRevoked(database, checkTokenName(name));
      if (!token) throw new ServiceError("NOT_FOUND", `there is no token ${name}`);
      announce({ name });
      return token;
    },
  };
}
