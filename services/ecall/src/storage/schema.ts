import type { Schema } from "@apnk/runtime";

export const schema: Schema = {
  name: "ecall",
  migrations: {
    "001-calls": `
      -- A call is its document; the other columns are made from it, for queries. The document is json and not
      -- jsonb, which refuses some characters that people and gateways write.
      CREATE SEQUENCE ecall.revisions;
      CREATE TABLE ecall.calls (
        id text COLLATE "C" PRIMARY KEY,
        number bigint NOT NULL UNIQUE,
        short_id text COLLATE "C" NOT NULL,
        revision bigint NOT NULL,
        opened_at timestamptz NOT NULL,
        heard_at timestamptz NOT NULL,
        event_time bigint,
        pools text[] NOT NULL,
        unit_id text COLLATE "C" NOT NULL,
        group_name text NOT NULL,
        state text NOT NULL,
        alarm boolean NOT NULL,
        is_owed boolean NOT NULL,
        document json NOT NULL
      );
      CREATE INDEX ON ecall.calls (revision);
      CREATE INDEX ON ecall.calls (short_id);
      CREATE INDEX ON ecall.calls (unit_id, number);
      CREATE INDEX ON ecall.calls (state, number);
      CREATE INDEX ON ecall.calls (opened_at);
      CREATE INDEX ON ecall.calls (opened_at) WHERE pools <> '{}';
      CREATE INDEX ON ecall.calls (number) WHERE is_owed;

      -- The names by which a later message finds its call: a unit, a phone, a VIN, a card's id.
      CREATE TABLE ecall.keys (
        key text COLLATE "C",
        call_id text COLLATE "C" REFERENCES ecall.calls ON DELETE CASCADE,
        PRIMARY KEY (key, call_id)
      );
      CREATE INDEX ON ecall.keys (call_id);

      -- Subrecords as they came.
      CREATE TABLE ecall.parts (
        call_id text COLLATE "C" REFERENCES ecall.calls ON DELETE CASCADE,
        place integer,
        bytes bytea NOT NULL,
        PRIMARY KEY (call_id, place)
      );

      -- The outbox and the timers. A process owns a task until claimed_until, and only the holder of the latest
      -- fence may finish it.
      CREATE SEQUENCE ecall.fences;
      CREATE TABLE ecall.tasks (
        call_id text COLLATE "C" REFERENCES ecall.calls ON DELETE CASCADE,
        lane text COLLATE "C",
        due_at timestamptz NOT NULL,
        claimed_until timestamptz,
        fence bigint,
        PRIMARY KEY (call_id, lane)
      );
      CREATE INDEX ON ecall.tasks (lane, due_at);
    `,
  },
};
