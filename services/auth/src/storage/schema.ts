import type { Schema } from "@apnk/runtime";

export const schema: Schema = {
  name: "auth",
  migrations: {
    "001-registry": `
      CREATE TABLE auth.units (
        id text COLLATE "C" PRIMARY KEY,
        oid bigint NOT NULL UNIQUE,
        name text NOT NULL DEFAULT '',
        group_name text NOT NULL DEFAULT '',
        registered boolean NOT NULL DEFAULT false,
        password_hash text,
        terminal jsonb,
        first_seen_at timestamptz NOT NULL DEFAULT now(),
        last_login_at timestamptz,
        visited_node integer
      );

      CREATE TABLE auth.aliases (
        alias text COLLATE "C" PRIMARY KEY,
        unit_id text COLLATE "C" NOT NULL REFERENCES auth.units
      );
      CREATE INDEX ON auth.aliases (unit_id);

      CREATE TABLE auth.refusals (
        id text COLLATE "C",
        platform boolean,
        imei text NOT NULL,
        reason text NOT NULL,
        remote_address text NOT NULL,
        attempts integer NOT NULL,
        first_at timestamptz NOT NULL DEFAULT now(),
        last_at timestamptz NOT NULL DEFAULT now(),
        PRIMARY KEY (id, platform)
      );
      CREATE INDEX ON auth.refusals (last_at);

      -- What each visitor's home node last said of it, which stands while that node is unreachable.
      CREATE TABLE auth.home_verdicts (
        unit_id text COLLATE "C",
        home integer,
        admitted boolean NOT NULL,
        password_hash text,
        given_at timestamptz NOT NULL DEFAULT now(),
        PRIMARY KEY (unit_id, home)
      );
    `,
  },
};
