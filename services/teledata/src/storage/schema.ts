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
        -- Roughly where it was, on its way to the journal: see ingest/cell.ts.
        cell integer NOT NULL,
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

      CREATE INDEX ON teledata.records (time, unit_id, digest) WHERE alarm > 0;
      CREATE INDEX ON teledata.records (unit_id, time, digest) WHERE positions = 0;

      -- Times that no day's partition covers: bad clocks, old history and late data for sealed days.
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
        cells integer[] NOT NULL,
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
        ALTER cells SET STORAGE EXTERNAL,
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
        delivered bigint NOT NULL DEFAULT 0,
        -- When a process last ran it. One that has lapsed no longer holds the journal.
        wanted_at timestamptz NOT NULL DEFAULT now(),
        lapsed boolean NOT NULL DEFAULT false
      );

      -- What became of the records received in a minute, by bin of delay: see feeds/tally.ts.
      CREATE TABLE teledata.tallies (
        feed text NOT NULL REFERENCES teledata.feeds,
        minute integer NOT NULL,
        bin integer NOT NULL,
        count bigint NOT NULL,
        longest_ms float8 NOT NULL,
        PRIMARY KEY (feed, minute, bin)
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

    "003-summary": `
      -- How far the journal has been summarised, and how far trimmed.
      CREATE TABLE teledata.journal_marks (name text PRIMARY KEY, id bigint NOT NULL);
      INSERT INTO teledata.journal_marks VALUES ('summarised', 0), ('trimmed', 0);

      -- The cells that a unit's fixes spanned in an hour of its own clock, counted from 1970.
      CREATE TABLE teledata.visits (
        received_at timestamptz NOT NULL,
        hour integer NOT NULL,
        south integer NOT NULL,
        north integer NOT NULL,
        west integer NOT NULL,
        east integer NOT NULL,
        unit_id text COLLATE "C" NOT NULL,
        PRIMARY KEY (hour, unit_id)
      );

      -- When a new record last came from each unit, and by which way.
      CREATE TABLE teledata.heard (
        unit_id text COLLATE "C" PRIMARY KEY,
        received_at timestamptz NOT NULL,
        came_from integer,
        home integer
      ) WITH (fillfactor = 50);

      CREATE TABLE teledata.silences (
        unit_id text COLLATE "C" NOT NULL,
        began_at timestamptz NOT NULL,
        ended_at timestamptz NOT NULL
      );
      CREATE INDEX ON teledata.silences (ended_at);
    `,

    "004-packs": `
      -- Days, counted from 1970, whose partition has left teledata.records.
      CREATE TABLE teledata.sealed_days (
        day integer PRIMARY KEY,
        -- The key of the last row that was packed.
        after jsonb,
        is_packed boolean NOT NULL DEFAULT false,
        last_received_at timestamptz NOT NULL DEFAULT '-infinity'
      );

      -- A sealed day's table is a child of this one until all of it is packed. Its own rows are copies of
      -- packed ones that must be quick to find: alarms, and each unit's last fix and last reading.
      CREATE TABLE teledata.settled (LIKE teledata.records INCLUDING INDEXES);

      CREATE VIEW teledata.unpacked AS SELECT * FROM teledata.records UNION ALL SELECT * FROM teledata.settled;

      -- Consecutive rows of one unit and day, with a partition for each month: see packing/format.ts.
      CREATE TABLE teledata.packs (
        first_time timestamptz NOT NULL,
        last_time timestamptz NOT NULL,
        last_digest bigint NOT NULL,
        count integer NOT NULL,
        -- Of its records, before packing.
        size integer NOT NULL,
        has_readings boolean NOT NULL,
        unit_id text COLLATE "C" NOT NULL,
        data bytea NOT NULL,
        PRIMARY KEY (unit_id, last_time, last_digest)
      ) PARTITION BY RANGE (last_time);
      ALTER TABLE teledata.packs ALTER data SET STORAGE EXTERNAL;
    `,
  },
};
