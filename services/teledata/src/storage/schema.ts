import type { Schema } from "@apnk/runtime";

export const schema: Schema = {
  name: "teledata",
  migrations: {
    "001-archive": `
      -- A row is an EGTS record as it came, with the number of positions in it. A record with several
      -- also gives a row for each of them (is_part), so that a track is always rows with one position.
      CREATE TABLE teledata.records (
        time timestamptz NOT NULL,
        digest bigint NOT NULL,
        received_at timestamptz NOT NULL,
        -- The peer that sent it, or the home node of the visitor that did.
        came_from integer,
        home integer,
        version smallint NOT NULL,
        alarm smallint NOT NULL,
        positions smallint NOT NULL,
        is_part boolean NOT NULL,
        has_fix boolean NOT NULL,
        bad_clock boolean NOT NULL,
        unit_id text COLLATE "C" NOT NULL,
        bytes bytea NOT NULL,
        PRIMARY KEY (unit_id, time, digest)
      ) PARTITION BY RANGE (time);

      -- Times that no day's partition covers: bad clocks and old history.
      CREATE TABLE teledata.records_other PARTITION OF teledata.records DEFAULT;

      -- The time given to a record that had none, so that its resend gets the same one.
      CREATE TABLE teledata.untimed (
        unit_id text COLLATE "C",
        digest bigint,
        time timestamptz NOT NULL,
        PRIMARY KEY (unit_id, digest)
      );

      -- A row for each commit, with the records that it stored for the first time. Records are numbered in
      -- commit order, and a row's id is the number of its last one.
      CREATE SEQUENCE teledata.journal_numbers;
      CREATE TABLE teledata.journal (
        id bigint PRIMARY KEY,
        received_at timestamptz NOT NULL,
        size integer NOT NULL,
        has_alarm boolean NOT NULL,
        visitor_homes integer[],
        unit_ids text[] NOT NULL,
        times timestamptz[] NOT NULL,
        versions smallint[] NOT NULL,
        alarms smallint[] NOT NULL,
        came_from integer[] NOT NULL,
        homes integer[] NOT NULL,
        records bytea[] NOT NULL
      );
      CREATE INDEX ON teledata.journal (id) WHERE has_alarm;
      -- Compressing a batch would cost more than storing it.
      ALTER TABLE teledata.journal
        ALTER unit_ids SET STORAGE EXTERNAL,
        ALTER times SET STORAGE EXTERNAL,
        ALTER versions SET STORAGE EXTERNAL,
        ALTER alarms SET STORAGE EXTERNAL,
        ALTER came_from SET STORAGE EXTERNAL,
        ALTER homes SET STORAGE EXTERNAL,
        ALTER records SET STORAGE EXTERNAL;
    `,

    "002-feeds": `
      CREATE TABLE teledata.feeds (
        name text PRIMARY KEY,
        home integer,
        paused boolean NOT NULL DEFAULT false,
        owner text,
        owned_until timestamptz NOT NULL DEFAULT '-infinity',
        trouble jsonb,
        cursor jsonb NOT NULL,
        delivered bigint NOT NULL DEFAULT 0
      );

      CREATE TABLE teledata.resends (
        id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        feed text NOT NULL REFERENCES teledata.feeds,
        period_from timestamptz NOT NULL,
        period_to timestamptz NOT NULL,
        state text NOT NULL DEFAULT 'queued',
        after jsonb,
        total bigint,
        examined bigint NOT NULL DEFAULT 0,
        delivered bigint NOT NULL DEFAULT 0,
        created_at timestamptz NOT NULL DEFAULT now()
      );
      CREATE INDEX ON teledata.resends (feed, id);

      CREATE TABLE teledata.set_aside (
        feed text NOT NULL REFERENCES teledata.feeds,
        id bigint GENERATED ALWAYS AS IDENTITY,
        unit_id text NOT NULL,
        time timestamptz NOT NULL,
        code smallint NOT NULL,
        refused_at timestamptz NOT NULL DEFAULT now(),
        bytes bytea NOT NULL,
        PRIMARY KEY (feed, id)
      );
      CREATE UNIQUE INDEX ON teledata.set_aside (feed, unit_id, time, sha256(bytes));
    `,
  },
};
