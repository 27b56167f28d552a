import { execFile } from "node:child_process";
import { chmod, chown, stat } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { type Account, OPEN_FOLDER_PATH, runToSuccess } from "../../process/guarded-process.ts";
import { messageOf, type ServerSite, ServerStartError } from "../../server.ts";

const run = promisify(execFile);
const UNPRIVILEGED_USERS = ["postgres", "nobody"];

/** Who PostgreSQL's programs run as, and how they reach their files. */
export interface Access {
  /** The server's folder, as they name it. */
  homePath: string;
  /** Goes into each of their commands. */
  runAs: { account?: Account; openFolder?: string };
}

/**
 * PostgreSQL refuses to run as root, and another user may be unable to pass a parent such as /root.
 * It then inherits its folder already open, which takes no capability and no change to any parent.
 */
export async function arrangeAccess({ home, signal }: Pick<ServerSite, "home" | "signal">): Promise<Access> {
  if (process.getuid?.() !== 0) {
    return { homePath: home, runAs: {} };
  }
  const account = await admitAccount(home).catch((error: unknown) => {
    throw new ServerStartError(
      `PostgreSQL does not run as root, and ${home} cannot be handed to another user ` +
        `(${messageOf(error).trim()}). Run apnk as an ordinary user.`,
    );
  });
  const ways: Access[] = [
    { homePath: home, runAs: { account } },
    { homePath: OPEN_FOLDER_PATH, runAs: { account, openFolder: home } },
  ];
  for (const way of ways) {
    if (await canEnter(way, signal)) {
      return way;
    }
  }
  signal.throwIfAborted();
  throw new ServerStartError(
    `PostgreSQL does not run as root, and cannot reach ${home} as user ${account.uid}. ` +
      "Run apnk as an ordinary user, or use a data directory that other users may pass through.",
  );
}

/** Lets the account into the folder, where it can then write only to the data. */
async function admitAccount(home: string): Promise<Account> {
  const data = join(home, "data");
  const owner = await stat(data).catch(() => undefined);
  const account = owner?.uid ? { uid: owner.uid, gid: owner.gid } : await findUnprivilegedAccount();
  if (owner?.uid === 0) {
    // Root has copied it here, from a backup perhaps.
    await run("chown", ["-RH", `${account.uid}:${account.gid}`, data]);
  }
  if ((await stat(home)).uid !== account.uid) {
    await chown(home, 0, account.gid);
    await chmod(home, 0o710);
  }
  return account;
}

async function findUnprivilegedAccount(): Promise<Account> {
  for (const user of UNPRIVILEGED_USERS) {
    const answers = await Promise.all([run("id", ["-u", user]), run("id", ["-g", user])]).catch(() => []);
    const [uid, gid] = answers.map((answer) => Number(answer.stdout));
    if (uid !== undefined && gid !== undefined) {
      return { uid, gid };
    }
  }
  throw new Error(`there is no user ${UNPRIVILEGED_USERS.join(" or ")}`);
}

function canEnter({ homePath, runAs }: Access, signal: AbortSignal): Promise<boolean> {
  return runToSuccess({ program: "test", args: ["-d", `${homePath}/.`], ...runAs }, signal).then(
    () => true,
    () => false,
  );
}
