import type pg from "pg";

const GATE_LOCK = 1;

/** Holds a unit's records in PostgreSQL after they are written and before they are committed. */
export class CommitGate {
  readonly #client: pg.Client;

  static async shut(client: pg.Client, unitId: number): Promise<CommitGate> {
    await client.query(`
      CREATE FUNCTION wait_${unitId}() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(${GATE_LOCK}); RETURN NULL; END';
      CREATE CONSTRAINT TRIGGER gate_${unitId} AFTER INSERT ON teledata.records INITIALLY DEFERRED
        FOR EACH ROW WHEN (NEW.unit_id = '${unitId}') EXECUTE FUNCTION wait_${unitId}();
      SELECT pg_advisory_lock(${GATE_LOCK})`);
    return new CommitGate(client);
  }

  constructor(client: pg.Client) {
    this.#client = client;
  }

  /** The transactions that wait, at the gate or behind one that does. */
  async waiting(): Promise<number> {
    return (await this.#client.query("SELECT FROM pg_locks WHERE NOT granted")).rows.length;
  }

  /** Ends the transactions that wait at the gate, uncommitted. */
  async abortWaiting(): Promise<void> {
    await this.#client.query(
      "SELECT pg_terminate_backend(pid, 10000) FROM pg_locks WHERE NOT granted AND objid = $1",
      [GATE_LOCK],
    );
  }

  async open(): Promise<void> {
    await this.#client.query("SELECT pg_advisory_unlock_all()");
  }
}
