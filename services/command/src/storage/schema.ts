import type { Schema } from "@apnk/runtime";

export const schema: Schema = {
  name: "command",
  migrations: {
    "001-queue": `
      -- The whole of an entry is in its body; the other columns repeat what it is looked up by.
      CREATE SEQUENCE command.versions;
      CREATE TABLE command.entries (
        id uuid PRIMARY KEY,
        number bigint GENERATED ALWAYS AS IDENTITY UNIQUE,
        unit_id text COLLATE "C" NOT NULL,
        kind text NOT NULL,
        state text NOT NULL,
        cid bigint NOT NULL,
        origin_cid bigint,
        batch_id uuid,
        created_at timestamptz NOT NULL DEFAULT now(),
        -- Null once nothing more is to be done for it.
        due_at timestamptz,
        -- Rises, in order of commit, with each change that the API shows.
        version bigint NOT NULL,
        -- JSON, but jsonb cannot hold the NUL that a terminal's text may.
        body text NOT NULL
      );
      CREATE INDEX ON command.entries (unit_id, number);
      CREATE INDEX ON command.entries (unit_id) WHERE due_at IS NOT NULL;
      CREATE INDEX ON command.entries (due_at) WHERE due_at IS NOT NULL;
      CREATE INDEX ON command.entries (unit_id, cid);
      CREATE INDEX ON command.entries (unit_id, origin_cid) WHERE origin_cid IS NOT NULL;
      CREATE INDEX ON command.entries (batch_id, number) WHERE batch_id IS NOT NULL;
      CREATE INDEX ON command.entries (version);
      CREATE INDEX ON command.entries (created_at);

      -- What a request with an idempotency key gave: a command's id or a batch's.
      CREATE TABLE command.keys (
        key text PRIMARY KEY,
        digest text NOT NULL,
        result uuid NOT NULL,
        created_at timestamptz NOT NULL DEFAULT now()
      );

      CREATE TABLE command.files (
        batch_id uuid PRIMARY KEY,
        content bytea NOT NULL,
        created_at timestamptz NOT NULL DEFAULT now()
      );
      -- Uncompressed, so that a part can be read without the rest.
      ALTER TABLE command.files ALTER content SET STORAGE EXTERNAL;
    `,
  },
};
