import type { Schema } from "@apnk/runtime";
import { TOKEN_TABLES } from "../access/storage.ts";
import { AUDIT_TABLES } from "../audit/storage.ts";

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
    "001-vehicles": `
      -- The number that the terminal gave at login, normalised.
      ALTER TABLE auth.units ADD msisdn text COLLATE "C";
      CREATE INDEX ON auth.units (msisdn) WHERE msisdn IS NOT NULL;
      CREATE INDEX ON auth.units (group_name, id);

      -- A group also exists while a unit or a vehicle is in it.
      CREATE TABLE auth.groups (name text PRIMARY KEY);

      -- Uniqueness is checked at the end of an import, so that two vehicles can swap their terminals.
      -- Units are never deleted, so unit_id needs no foreign key, which would slow an import.
      CREATE TABLE auth.vehicles (
        id text COLLATE "C" PRIMARY KEY,
        iccid text COLLATE "C" UNIQUE DEFERRABLE,
        number_plate text NOT NULL,
        plate_key text COLLATE "C" NOT NULL,
        vin text NOT NULL,
        vbn text NOT NULL,
        brand_and_model text NOT NULL,
        color text NOT NULL,
        unit_id text COLLATE "C" UNIQUE DEFERRABLE,
        imei text COLLATE "C" UNIQUE DEFERRABLE,
        phone text COLLATE "C" UNIQUE DEFERRABLE,
        -- Counts only while the vehicle has no unit.
        group_name text NOT NULL
      );
    `,
    "002-access": TOKEN_TABLES + AUDIT_TABLES,
  },
};
