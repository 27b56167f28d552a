import type { Token } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";

export const TOKEN_TABLES = `
  CREATE TABLE auth.tokens (
    name text COLLATE "C" PRIMARY KEY,
    digest bytea NOT NULL UNIQUE,
    role text NOT NULL,
    groups text[] NOT NULL,
    expires_at timestamptz NOT NULL,
    revoked_at timestamptz,
    created_at timestamptz NOT NULL DEFAULT now(),
    created_by text NOT NULL,
    last_used_at timestamptz
  );
`;

const COLUMNS = `name, role, groups, expires_at AS "expiresAt", revoked_at AS "revokedAt",
  created_at AS "createdAt", created_by AS "createdBy", last_used_at AS "lastUsedAt"`;

async function queryTokens(database: Queryable, statement: string, values: unknown[]): Promise<Token[]> {
  const rows = await database.query<Token>(statement, values);
  return rows.map((row) => ({
    ...row,
    revokedAt: row.revokedAt ?? undefined,
    lastUsedAt: row.lastUsedAt ?? undefined,
  }));
}

/** Gives nothing when the name is taken. */
export async function insertToken(
  database: Queryable,
  token: Token,
  digest: Buffer,
): Promise<Token | undefined> {
  const [inserted] = await queryTokens(
    database,
    `INSERT INTO auth.tokens (name, digest, role, groups, expires_at, created_by)
     VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (name) DO NOTHING RETURNING ${COLUMNS}`,
    [token.name, digest, token.role, token.groups, token.expiresAt, token.createdBy],
  );
  return inserted;
}

export function selectTokens(database: Queryable, afterName: string, limit: number): Promise<Token[]> {
  const statement = `SELECT ${COLUMNS} FROM auth.tokens WHERE name > $1 ORDER BY name LIMIT $2`;
  return queryTokens(database, statement, [afterName, limit]);
}

export async function markRevoked(database: Queryable, name: string): Promise<Token | undefined> {
  const [token] = await queryTokens(
    database,
    `UPDATE auth.tokens SET revoked_at = coalesce(revoked_at, now()) WHERE name = $1 RETURNING ${COLUMNS}`,
    [name],
  );
  return token;
}

/** Also notes the use, at most once a minute. */
export async function findByDigest(database: Queryable, digest: Uint8Array): Promise<Token | undefined> {
  const [token] = await queryTokens(
    database,
    `WITH used AS (
       UPDATE auth.tokens SET last_used_at = now()
       WHERE digest = $1 AND revoked_at IS NULL AND expires_at > now()
         AND coalesce(last_used_at, '-infinity') < now() - interval '1 minute'
     )
     SELECT ${COLUMNS} FROM auth.tokens WHERE digest = $1`,
    [Buffer.from(digest)],
  );
  return token;
}

export async function selectGroupsOfName(database: Queryable, idOrAlias: string): Promise<string[]> {
  const rows = await database.query<{ group_name: string }>(
    "SELECT group_name FROM auth.units WHERE id IN ($1, (SELECT unit_id FROM auth.aliases WHERE alias = $1))",
    [idOrAlias],
  );
  return rows.map((row) => row.group_name);
}
