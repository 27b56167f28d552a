import type { Schema } from "@apnk/runtime";

export const schema: Schema = {
  name: "sms",
  migrations: {
    "001-sms": `
      CREATE TABLE sms.parts (
        id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        sender text NOT NULL,
        reference integer NOT NULL,
        total integer NOT NULL,
        coding integer NOT NULL,
        number integer NOT NULL,
        data bytea NOT NULL,
        state text NOT NULL DEFAULT 'new' CHECK (state IN ('new', 'used', 'repeated')),
        received_at timestamptz NOT NULL DEFAULT clock_timestamp(),
        UNIQUE (sender, reference, total, coding, number, data)
      );
      CREATE INDEX ON sms.parts (received_at);
      CREATE INDEX ON sms.parts (sender) WHERE state = 'new';

      CREATE TABLE sms.messages (
        id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
        sender text NOT NULL,
        coding integer NOT NULL,
        data bytea NOT NULL,
        received_at timestamptz NOT NULL DEFAULT now(),
        due_at timestamptz NOT NULL
      );
      CREATE INDEX ON sms.messages (sender);
      CREATE INDEX ON sms.messages (due_at);

      CREATE TABLE sms.submissions (
        tag text,
        number integer,
        total integer NOT NULL,
        serial integer NOT NULL,
        unit_id text NOT NULL,
        phone text NOT NULL,
        message_id text NOT NULL,
        delivered boolean NOT NULL DEFAULT false,
        submitted_at timestamptz NOT NULL DEFAULT now(),
        expires_at timestamptz NOT NULL,
        PRIMARY KEY (tag, number)
      );
      CREATE INDEX ON sms.submissions (message_id);
      CREATE INDEX ON sms.submissions (expires_at);`,
  },
};
