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

      -- A row for each commit, with the records that it stored for the first time. Ids are in commit order.
      CREATE TABLE teledata.journal (
        id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        received_at timestamptz NOT NULL,
        unit_ids text[] NOT NULL,
        times timestamptz[] NOT NULL,
        versions smallint[] NOT NULL,
        alarms smallint[] NOT NULL,
        records bytea[] NOT NULL
      );
      -- Compressing a batch would cost more than storing it.
      ALTER TABLE teledata.journal
        ALTER unit_ids SET STORAGE EXTERNAL,
        ALTER times SET STORAGE EXTERNAL,
        ALTER versions SET STORAGE EXTERNAL,
        ALTER alarms SET STORAGE EXTERNAL,
        ALTER records SET STORAGE EXTERNAL;
    `,
  },
};
