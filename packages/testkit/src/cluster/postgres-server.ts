import { appendFile, chown, mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { type Access, arrangeAccess, runToSuccess } from "@apnk/servers";
import pg from "pg";
import { SmallDisk } from "./disk.ts";
import { ServerProcess } from "./server-process.ts";
import type { Site } from "./site.ts";

const NEVER_ABORTED = new AbortController().signal;
const ADMIN = "admin";
const ONLY_TLS_AND_PASSWORDS = ["all", "replication"]
  .map((database) => `hostssl ${database} all 127.0.0.1/32 scram-sha-256\n`)
  .join("");
const SETTINGS = `
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
ssl = on
max_connections = 200
shared_buffers = 32MB
dynamic_shared_memory_type = mmap
min_wal_size = 2MB
max_wal_size = 32MB
wal_keep_size = 64MB
wal_retrieve_retry_interval = 200ms
`;

interface Place {
  port: number;
  home: string;
  access: Access;
  disk: SmallDisk | undefined;
}

/** One PostgreSQL, which may be made a primary or a standby. */
export class PostgresServer extends ServerProcess {
  readonly port: number;
  readonly disk: SmallDisk | undefined;
  readonly #site: Site;
  readonly #place: Place;
  readonly #data: string;

  static async prepare(name: string, site: Site, hasSmallDisk: boolean): Promise<PostgresServer> {
    const folder = join(site.directory, name);
    await mkdir(folder);
    const disk = hasSmallDisk ? await SmallDisk.mount(folder) : undefined;
    const home = disk?.path ?? folder;
    const access = await arrangeAccess({ home, signal: NEVER_ABORTED });
    return new PostgresServer(name, site, { port: await site.pickPort(), home, access, disk });
  }

  private constructor(name: string, site: Site, place: Place) {
    const { port, home, access, disk } = place;
    const args = ["-D", `${access.homePath}/data`, "-p", String(port)];
    super(name, { program: site.programs.postgres, args, ...access.runAs }, /ready to accept .*connections/);
    this.port = port;
    this.disk = disk;
    this.#site = site;
    this.#place = place;
    this.#data = join(home, "data");
  }

  override async start(): Promise<void> {
    // After a kill it names a pid that someone else may have by now.
    await rm(join(this.#data, "postmaster.pid"), { force: true });
    await super.start();
  }

  /** The node's own role has no right but to its database. */
  async startAsPrimary(): Promise<void> {
    const { directory, passwords } = this.#site;
    await this.#emptyData();
    await this.#write("../password", passwords.postgres);
    const passwordFile = `--pwfile=${this.#place.access.homePath}/password`;
    // With small segments, a full disk soon stops the log too.
    const options = ["--no-sync", "--encoding=UTF8", "--locale=C", "--wal-segsize=1"];
    await this.#run("initdb", [`--username=${ADMIN}`, passwordFile, "--auth=scram-sha-256", ...options]);
    await this.#write("server.crt", await readFile(join(directory, "cert.pem")));
    await this.#write("server.key", await readFile(join(directory, "key.pem")));
    await this.#write("pg_hba.conf", ONLY_TLS_AND_PASSWORDS);
    await appendFile(join(this.#data, "postgresql.conf"), SETTINGS);
    await this.start();
    await this.query(`CREATE ROLE apnk LOGIN PASSWORD '${passwords.postgres}'`);
    await this.query("CREATE DATABASE apnk OWNER apnk");
  }

  /** Throws its own data away, and copies the primary's. */
  async startAsStandbyOf(primary: PostgresServer): Promise<void> {
    const { network, passwords } = this.#site;
    const source = await network.lay(this.name, primary.name, primary.port);
    const url = `postgres://${ADMIN}:${passwords.postgres}@${source}/postgres?sslmode=require`;
    await this.#emptyData();
    await this.#run("pg_basebackup", ["--dbname", url, "--write-recovery-conf", "--checkpoint=fast", "-N"]);
    await this.start();
  }

  /** As the administrator, past every proxy. */
  async query<Row>(statement: string): Promise<Row[]> {
    const { directory, passwords } = this.#site;
    const client = new pg.Client({
      host: "127.0.0.1",
      port: this.port,
      user: ADMIN,
      password: passwords.postgres,
      database: "postgres",
      ssl: { host: "127.0.0.1", ca: await readFile(join(directory, "ca.pem")) },
    });
    // The same error rejects the call that is under way.
    client.on("error", () => {});
    await client.connect();
    return (await client.query(statement).finally(() => client.end())).rows;
  }

  async #emptyData(): Promise<void> {
    await rm(this.#data, { recursive: true, force: true });
    await mkdir(this.#data, { mode: 0o700 });
    await this.#handOver(this.#data);
  }

  async #write(name: string, content: string | Buffer): Promise<void> {
    await writeFile(join(this.#data, name), content, { mode: 0o600 });
    await this.#handOver(join(this.#data, name));
  }

  async #handOver(path: string): Promise<void> {
    const { account } = this.#place.access.runAs;
    if (account) await chown(path, account.uid, account.gid);
  }

  #run(tool: string, args: string[]): Promise<void> {
    const { homePath, runAs } = this.#place.access;
    const program = join(dirname(this.#site.programs.postgres), tool);
    return runToSuccess({ program, args: [`--pgdata=${homePath}/data`, ...args], ...runAs }, NEVER_ABORTED);
  }
}
